//! `SCACHE.FETCH`

mod steps;
mod verification;
mod waiter;

use std::sync::Arc;

use super::arguments::{
    ANY_VECTOR, CREATION, CROSSLANGUAGE, LEASE_MS, MAX_WAIT_MS, MAXAGE, MODEL, QUERY, REACH, SCOPE,
    STALE, TAG, THRESHOLD, WITHINFO, query_text,
};
use super::open;
use super::options::Options;
use super::query_vector::PendingVector;
use crate::cache::{Cache, Lookup, parse};
use crate::server::{self, Access, Argument, Call, Command, Handled, Kind, Result};
use steps::{Fetch, Patience, Request, Step};
use waiter::Waiter;

const TIMEOUT: Argument = Argument::option("TIMEOUT", "milliseconds", Kind::Integer);
const POOLED: Argument = Argument::flag("POOLED");

const DEFAULT_MS: u64 = 30_000;

pub const COMMAND: Command = Command {
    name: "scache.fetch",
    summary: "Returns the answer to a query, or a lease to compute it, or waits for whoever has the lease.",
    complexity: "As SCACHE.GET. A miss also compares the query with the leases held.",
    access: Access::WriteAndReveal,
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
        LEASE_MS,
        TIMEOUT,
        POOLED,
        CREATION,
        CROSSLANGUAGE,
    ],
    run,
};

fn run(call: &Call) -> Result<Handled> {
    let options = Options::parse(&COMMAND, call)?;
    let (text, scope, given) = (query_text(call)?, options.scope()?, options.vector()?);
    let milliseconds = |option, least| {
        options.read(option, |name, word| {
            parse::whole(name, word, least..=MAX_WAIT_MS)
        })
    };
    let timeout_ms = milliseconds(&TIMEOUT, 0)?.unwrap_or(DEFAULT_MS);
    let patience = match timeout_ms {
        _ if !call.can_block() => Patience::None,
        0 => Patience::ForVector,
        _ => Patience::Until(call.now + timeout_ms),
    };
    let request = Request {
        scope: scope.to_vec(),
        text: text.to_vec(),
        lookup: Lookup {
            explain: true,
            ..options.lookup()?
        },
        lease_ms: milliseconds(&LEASE_MS, 1)?.unwrap_or(DEFAULT_MS),
        pooled: options.has(&POOLED),
        was_queued: call.was_queued(),
        has_own_vector: given.is_some(),
    };
    let prepare = |cache: &mut Cache| {
        cache.query(scope, text)?;
        cache.check_vector(given.as_ref())?;
        // A lease's vector passes to the entry, so its space must be the cache's from now on.
        cache.settle_space(given.as_ref(), server::model_for(cache), None);
        Ok(((), true))
    };
    let ((), Some(mut key)) = open::open_or_create(call, &options, prepare)? else {
        unreachable!("`prepare` keeps every cache")
    };
    let vector = given.map(|given| PendingVector::start(&key, text, Some(&given), false));
    let mut fetch = Fetch::new(request, patience, vector);
    let client = call.holder();
    match fetch.step(&mut key, &client, call.now, call.can_write())? {
        Step::Done(reply) => Ok(call.reply(reply)),
        Step::WaitUntil(time) => {
            let (resumer, handled) = call.block();
            key.start_task(
                Waiter {
                    fetch,
                    client: Arc::downgrade(&client),
                    resumer: Some(resumer),
                },
                time,
            );
            Ok(handled)
        }
    }
}
