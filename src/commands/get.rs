//! `SCACHE.GET`

use super::options::Options;
use super::probe::{Probed, probe};
use super::vocabulary::{ANY_VECTOR, MODEL, QUERY, SCOPE, TAG, THRESHOLD, query_text};
use super::{Result, describe};
use crate::cache::{Cache, Filter, Lookup, Outcome, Reason, parse};
use crate::embed::Embedding;
use crate::server::{Access, Argument, Call, Command, Handled, Kind, Reply};

const EXACT: Argument = Argument::flag("EXACT");
const MAXAGE: Argument = Argument::option("MAXAGE", "seconds", Kind::Integer);
const PARTIAL: Argument = Argument::flag("PARTIAL");
const WITHINFO: Argument = Argument::flag("WITHINFO");

pub const COMMAND: Command = Command {
    name: "scache.get",
    summary: "Returns the stored answer to a query, or to one that means the same.",
    complexity: "O(1) for an exact hit. Otherwise one embedding and a search of the scope.",
    access: Access::Read,
    syntax: &[
        Argument::KEY,
        QUERY,
        SCOPE,
        ANY_VECTOR,
        MODEL,
        THRESHOLD,
        Argument::one_of("reach", &[EXACT, PARTIAL]),
        TAG,
        MAXAGE,
        WITHINFO,
    ],
    run: |call| attempt(call, None),
};

fn attempt(call: &Call, embedding: Option<Embedding>) -> Result<Handled> {
    let options = Options::parse(&COMMAND, call)?;
    let (text, scope, vector) = (query_text(call)?, options.scope()?, options.vector()?);
    let max_age_ms = options
        .read(&MAXAGE, parse::seconds)?
        .map(|seconds| seconds * 1000);
    let lookup = Lookup {
        filter: Filter {
            tags: options.tags()?,
            max_age_ms,
        },
        threshold: options.threshold()?,
        exact_only: options.has(&EXACT),
        partial: options.has(&PARTIAL),
        explain: options.has(&WITHINFO) || options.has(&PARTIAL),
    };
    let Some(mut cache) = call.open(Access::Read)? else {
        return Ok(reply(
            call,
            None,
            &Outcome::Miss(Reason::NoCache, None),
            &lookup,
        ));
    };
    vector
        .as_ref()
        .map(|vector| cache.check_vector(vector))
        .transpose()?;
    let query = cache.query(scope, text)?;
    let outcome = match cache.find_without_vector(&query, &lookup, call.now) {
        Some(outcome) => outcome,
        None => match probe(call, &cache, text, vector.as_ref(), embedding, attempt) {
            Probed::Ready(probe) => cache.find_near(&query, &probe, &lookup, call.now),
            Probed::Waiting(handled) => return Ok(handled),
        },
    };
    cache.note_lookup(&outcome, call.now, call.elapsed());
    Ok(reply(call, Some(&cache), &outcome, &lookup))
}

fn reply(call: &Call, cache: Option<&Cache>, outcome: &Outcome, lookup: &Lookup) -> Handled {
    match (cache, outcome) {
        _ if lookup.explain => call.reply(describe::outcome(cache, outcome, call.now)),
        (Some(cache), Outcome::Hit(_, hit)) => call.reply(cache.entry(hit.slot).body.answer()),
        _ => call.reply(Reply::Nil),
    }
}
