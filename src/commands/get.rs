//! `SCACHE.GET`

use super::arguments::{
    ANY_VECTOR, MAXAGE, MODEL, QUERY, REACH, SCOPE, STALE, TAG, THRESHOLD, WITHINFO, query_text,
};
use super::describe;
use super::grounds::{self, Grounds, Waited};
use super::options::Options;
use crate::cache::{Cache, Lookup, Outcome, Reason};
use crate::server::{self, Access, Argument, Call, Command, Handled, Reply, Result};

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
        REACH,
        TAG,
        MAXAGE,
        STALE,
        WITHINFO,
    ],
    run: |call| attempt(call, None),
};

fn attempt(call: &Call, waited: Option<Waited>) -> Result<Handled> {
    let options = Options::parse(&COMMAND, call)?;
    let (text, scope, vector) = (query_text(call)?, options.scope()?, options.vector()?);
    let lookup = options.lookup()?;
    let Some(mut cache) = call.open(Access::Read)? else {
        let outcome = Outcome::Miss(Reason::NoCache, None);
        server::note_lookup(&outcome, call.elapsed());
        return reply(call, None, &outcome, &lookup);
    };
    cache.check_vector(vector.as_ref())?;
    let mut query = cache.query(scope, text)?;
    let matcher = cache.matcher();
    let (found, query_vector) = match matcher.find_without_vector(&query, &lookup, call.now) {
        Some(outcome) => (outcome.into(), Err(Reason::NoVector)),
        None => match grounds::poll(
            call,
            &cache,
            &mut query,
            vector.as_ref(),
            &lookup,
            waited,
            attempt,
        ) {
            Grounds::Ready(ready, verdict) => {
                let matcher = matcher.with_verdict(verdict.as_ref());
                (matcher.find_near(&query, &ready, &lookup, call.now), ready)
            }
            Grounds::Waiting(handled) => return Ok(handled),
        },
    };
    let elapsed = call.elapsed();
    cache.finish_lookup(
        &query,
        &query_vector,
        &found.outcome,
        call.now,
        elapsed,
        || call.can_write(),
    );
    server::note_lookup(&found.outcome, elapsed);
    let handled = reply(call, Some(&cache), &found.outcome, &lookup);
    cache.consider_for_review(&query, &query_vector, &lookup, found, call.now, || {
        call.can_write()
    });
    handled
}

fn reply(
    call: &Call,
    cache: Option<&Cache>,
    outcome: &Outcome,
    lookup: &Lookup,
) -> Result<Handled> {
    Ok(call.reply(match (cache, outcome) {
        _ if lookup.explain => {
            let mut fields = describe::outcome(cache, outcome, call.now)?;
            fields.push(describe::confidence(outcome.candidate()));
            Reply::map(fields)
        }
        (Some(cache), Outcome::Hit(_, hit)) => Reply::Bytes(cache.entry(hit.slot).body.answer()?),
        _ => Reply::Nil,
    }))
}
