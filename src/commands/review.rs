//! `SCACHE.REVIEW`

use super::arguments::{COUNT, LEASE_MS, MAX_WAIT_MS};
use super::options::Options;
use crate::cache::{self, Offer, parse};
use crate::server::{Access, Argument, Call, Command, Handled, Reply, Result};

const DEFAULT_LEASE_MS: u64 = 60_000;

pub const COMMAND: Command = Command {
    name: "scache.review",
    summary: "Hands out near hits and near misses for a reviewer to judge.",
    complexity: "O(cases returned)",
    access: Access::WriteAndReveal,
    syntax: &[Argument::KEY, COUNT, LEASE_MS],
    run,
};

fn run(call: &Call) -> Result<Handled> {
    let options = Options::parse(&COMMAND, call)?;
    let count = options.count()?.unwrap_or(1);
    let lease_ms = options.read(&LEASE_MS, |name, word| {
        parse::whole(name, word, 1..=MAX_WAIT_MS)
    })?;
    let mut cache = call.open_existing(Access::WriteAndReveal)?;
    let offers = cache.claim_cases(count, lease_ms.unwrap_or(DEFAULT_LEASE_MS), call.now)?;
    let cases = offers.iter().map(describe).collect::<cache::Result<_>>()?;
    Ok(call.reply(Reply::Array(cases)))
}

fn describe<'a>(offer: &Offer<'a>) -> cache::Result<Reply<'a>> {
    Ok(Reply::map([
        ("case", offer.id.to_string().into()),
        ("scope", offer.scope.into()),
        ("query", offer.query.into()),
        ("stored_query", offer.entry.body.query().into()),
        ("answer", Reply::Bytes(offer.entry.body.answer()?)),
        ("served", u64::from(offer.served).into()),
    ]))
}
