//! `SCACHE.FEEDBACK`

use super::arguments::{ANY_VECTOR, GOOD_OR_BAD, MODEL, QUERY, SCOPE, query_text};
use super::options::Options;
use super::query_vector::{EmbedResult, VectorPoll, poll_vector};
use crate::cache::EntryId;
use crate::server::{Access, Argument, Call, Command, Handled, Kind, Result};

pub const COMMAND: Command = Command {
    name: "scache.feedback",
    summary: "Says whether an entry was the right answer to a query.",
    complexity: "One embedding and a search of the scope.",
    access: Access::Write,
    syntax: &[
        Argument::KEY,
        QUERY,
        Argument::positional("id", Kind::Text),
        GOOD_OR_BAD,
        SCOPE,
        ANY_VECTOR,
        MODEL,
    ],
    run: |call| attempt(call, None),
};

/// The pairing is barred or allowed on the first run. Only the neighbours and the lesson wait for a vector.
fn attempt(call: &Call, embedded: Option<EmbedResult>) -> Result<Handled> {
    let options = Options::parse(&COMMAND, call)?;
    let (text, scope, vector) = (query_text(call)?, options.scope()?, options.vector()?);
    let id = EntryId::parse(call.arguments[3])?;
    let good = options.is_good("id")?;
    let resumed = embedded.is_some();
    if resumed && !call.can_write() {
        return Ok(call.reply(1_u64));
    }
    let Some(mut cache) = call.open(Access::Write)? else {
        return Ok(call.reply(u64::from(resumed)));
    };
    cache.check_vector(vector.as_ref())?;
    let mut query = cache.query(scope, text)?;
    if vector.is_none() {
        cache.matcher().respell(&mut query);
    }
    let is_news = if resumed {
        Some(true)
    } else {
        cache.record_feedback(&query, id, good, call.now)
    };
    if is_news == Some(true) {
        let wording = query.wording(cache.settings());
        match poll_vector(call, &cache, &wording, vector.as_ref(), embedded, attempt) {
            VectorPoll::Ready(query_vector) => {
                cache.spread_feedback(&query, &query_vector, id, good, call.now)
            }
            VectorPoll::Waiting(handled) => return Ok(handled),
        }
    }
    Ok(call.reply(u64::from(is_news.is_some())))
}
