//! Stores a table's rows as entries.

use anyhow::Result;
use redis::Cmd;

use super::sender::{Job, Tally};
use super::{Arguments, Cache, cells};
use crate::notice::notice;
use crate::table::{BadRow, Row, Table};

pub fn store(table: Table, cache: &mut Cache, arguments: &Arguments) -> Result<Tally> {
    cache.ensure(arguments)?;
    let (total, set) = (table.row_count(), cache.command("SCACHE.SET"));
    let writes = table.map(|row| {
        let Row { line, cells } = row?;
        let command = write(set.clone(), &cells).map_err(|cause| BadRow::new(line, cause))?;
        Ok(Job { line, command })
    });
    let tally = cache.fill(arguments, total, writes)?;
    let settings = cache.settings()?.unwrap_or_default();
    let is = |name: &str, word: &str| settings.get(name).is_some_and(|value| value == word);
    if tally.done > 0
        && is("match", "semantic")
        && (is("embedder", "none") || is("embedder", "client"))
    {
        notice(
            "the server has no embedder for this cache, so these entries will not match by meaning",
        );
    }
    Ok(tally)
}

fn write(mut set: Cmd, cells: &[Option<String>]) -> Result<Cmd, String> {
    let [Some(query), Some(answer), scope, tags, ttl] = cells else {
        return Err("it has no answer".into());
    };
    set.arg(query).arg(answer).arg("NOCREATE");
    if let Some(scope) = scope {
        set.arg("SCOPE").arg(scope);
    }
    for tag in tags
        .as_deref()
        .map(cells::tags)
        .transpose()?
        .unwrap_or_default()
    {
        set.arg("TAG").arg(tag);
    }
    match ttl.as_deref().map(cells::ttl).transpose()? {
        Some(0) => set.arg("PERSIST"),
        Some(seconds) => set.arg("EX").arg(seconds),
        None => &mut set,
    };
    Ok(set)
}
