//! Restores what `scache export` wrote.

use anyhow::{Context, Result, bail};
use redis::{Cmd, ToRedisArgs};
use serde_json::Value;

use super::arguments::Arguments;
use super::cache::Cache;
use super::fill::fill;
use super::sender::{Job, Tally};
use super::settings;
use crate::export::format::{Bytes, End, Entry, Header, VERSION, word};
use crate::notice::{counted, notice};
use crate::table::{BadRow, Input, Line, Text};

/// Starts the first name in the first and the last line.
const MARK: &[u8] = b"\"scache_export";

/// A file that has been recognised as the output of `scache export`.
pub struct Export<'a> {
    text: &'a Text,
    header: Header,
    entries: u64,
}

impl<'a> Export<'a> {
    /// `None` if the input is no export. It reads an export through, to see that it is whole.
    pub fn recognise(input: &'a Input, arguments: &Arguments) -> Result<Option<Self>> {
        let Input::Text(text) = input else {
            return Ok(None);
        };
        let opening = text.opening()?;
        if !is_marked(&opening) {
            return Ok(None);
        }
        let export = Self::check(text, &opening, arguments);
        export
            .map(Some)
            .with_context(|| text.source().name().to_owned())
    }

    fn check(text: &'a Text, first: &[u8], arguments: &Arguments) -> Result<Self> {
        const DAMAGED: &str = "the export's first line is damaged";
        let header: Value = serde_json::from_slice(first).context(DAMAGED)?;
        if let Some(version) = header["scache_export"]
            .as_u64()
            .filter(|&version| version > VERSION)
        {
            bail!(
                "the export has version {version}, and this program reads up to {VERSION}; use a newer scache"
            );
        }
        let header = serde_json::from_value(header).context(DAMAGED)?;
        if arguments.preset.is_some()
            || arguments.memo
            || arguments
                .columns()
                .iter()
                .any(|column| column.chosen.is_some())
        {
            bail!(
                "an export has its own settings and fields; leave out --preset, --memo and the column flags"
            );
        }
        let (mut entries, mut promised) = (0, None);
        for line in lines(text).skip(1) {
            let line = line?;
            if promised.is_some()
                || (is_marked(&line.bytes) && serde_json::from_slice::<Header>(&line.bytes).is_ok())
            {
                bail!(
                    "line {} is past the end of the export; load joined exports one by one",
                    line.number
                );
            }
            promised = end(&line);
            entries += u64::from(promised.is_none());
        }
        const CURE: &str = "export it again, or pass --allow-incomplete";
        match promised {
            _ if arguments.allow_incomplete => {}
            None => bail!("the export is cut off, as it lacks its end line; {CURE}"),
            Some(promised) if promised != entries => {
                bail!(
                    "the export's end line counts {promised} entries, but it has {entries}; {CURE}"
                )
            }
            Some(_) => {}
        }
        Ok(Self {
            text,
            header,
            entries,
        })
    }

    pub fn restore(&self, cache: &mut Cache, arguments: &Arguments) -> Result<Tally> {
        settings::prepare(cache, &self.header.settings, arguments)?;
        let model = self.header.settings.get("model").map(word);
        let (set, now, mut expired) = (cache.command("SCACHE.SET"), cache.now()?, 0);
        let mut failure = None;
        let readable =
            lines(self.text).map_while(|line| line.map_err(|error| failure = Some(error)).ok());
        let writes = readable
            .skip(1)
            .filter(|line| end(line).is_none())
            .filter_map(|line| {
                let entry = match parse(&line) {
                    Ok(entry) => entry,
                    Err(bad) => return Some(Err(bad)),
                };
                // Writing it would remove a newer entry for the same query.
                if !arguments.fresh
                    && entry
                        .expires_at
                        .is_some_and(|at| at.saturating_add(entry.stale_ms) <= now)
                {
                    expired += 1;
                    return None;
                }
                let command = write(set.clone(), &entry, model.as_deref(), arguments);
                Some(Ok(Job::new(line.number, command)))
            });
        let tally = fill(
            cache,
            arguments,
            self.entries,
            !arguments.reembed,
            writes,
            |_, _| None,
        );
        if expired > 0 {
            notice(format_args!(
                "{} expired since the export; pass --fresh to load all with new lifetimes",
                counted(expired, "entry has", "entries have")
            ));
        }
        failure.map_or(tally, Err)
    }
}

fn lines(text: &Text) -> impl Iterator<Item = Result<Line>> + use<> {
    text.lines()
        .filter(|line| !line.as_ref().is_ok_and(Line::is_blank))
}

fn is_marked(line: &[u8]) -> bool {
    let object = line.trim_ascii_start().strip_prefix(b"{");
    object.is_some_and(|object| object.trim_ascii_start().starts_with(MARK))
}

fn end(line: &Line) -> Option<u64> {
    let end = is_marked(&line.bytes).then(|| serde_json::from_slice::<End>(&line.bytes).ok())??;
    Some(end.scache_export_end)
}

fn parse(line: &Line) -> Result<Entry, BadRow> {
    serde_json::from_str(line.text()?).map_err(|error| {
        let cause = error.to_string().replace(" at line 1 ", " at ");
        BadRow::new(line.number, format!("the entry is damaged: {cause}"))
    })
}

fn write(mut set: Cmd, entry: &Entry, model: Option<&str>, arguments: &Arguments) -> Cmd {
    set.arg(entry.query.as_slice())
        .arg(entry.answer.as_slice())
        .arg("NOCREATE");
    option(&mut set, "SCOPE", entry.scope.iter().map(Bytes::as_slice));
    option(&mut set, "TAG", entry.tags.iter().map(Bytes::as_slice));
    option(&mut set, "META", entry.meta.iter().map(Bytes::as_slice));
    option(
        &mut set,
        "ANSWERID",
        entry.answer_id.iter().map(Bytes::as_slice),
    );
    option(&mut set, "BARRED", entry.barred.iter().map(Bytes::as_slice));
    option(
        &mut set,
        "APPROVED",
        entry.approved.iter().map(Bytes::as_slice),
    );
    option(&mut set, "COST", entry.cost);
    option(&mut set, "TOKENS", entry.tokens);
    option(&mut set, "QUALITY", entry.quality);
    option(&mut set, "CONFIDENCE", entry.confidence);
    option(&mut set, "PROGRESS", entry.progress);
    set.arg("STALE").arg(entry.stale_ms.div_ceil(1000));
    if let Some(vector) = entry.vector.as_ref().filter(|_| !arguments.reembed) {
        set.arg("VECTOR").arg(&vector.0[..]);
        option(&mut set, "MODEL", model);
    }
    if entry.expires_at.is_none() {
        set.arg("PERSIST");
    }
    if !arguments.fresh {
        set.arg("WRITTENAT").arg(entry.written_at);
        option(&mut set, "PXAT", entry.expires_at);
        option(&mut set, "RENEW", entry.expires_at.and(entry.renew_ms));
        option(&mut set, "HITS", (entry.hits > 0).then_some(entry.hits));
    }
    set
}

/// Adds the option once for each value.
fn option(command: &mut Cmd, name: &str, values: impl IntoIterator<Item = impl ToRedisArgs>) {
    for value in values {
        command.arg(name).arg(value);
    }
}
