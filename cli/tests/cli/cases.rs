//! Opens cases for review in the cache `faq`, with vectors from the client.

use crate::support::{Client, Reply, Request, cmd};

pub const CREATE: &str = "SCACHE.CREATE faq THRESHOLD 0.9 REVIEW 100";
pub const STORED: &str = "How do I reset my password?";
pub const ASKED: &str = "I forgot my password, how do I reset it?";

/// A lookup, by where it lies from the threshold.
#[derive(Clone, Copy, PartialEq)]
pub enum Near {
    Hit,
    Miss,
}

pub fn store(scope: &str, answer: &[u8]) -> Request {
    cmd!(
        "SCACHE.SET faq ? ? SCOPE ? VALUES 2 1 0",
        STORED,
        answer,
        scope
    )
}

pub fn ask(scope: &str, near: Near) -> Request {
    let slope = if near == Near::Hit { "0.2" } else { "0.5" };
    cmd!("SCACHE.GET faq ? SCOPE ? VALUES 2 1 ?", ASKED, scope, slope)
}

#[track_caller]
pub fn open_case(client: &mut Client, scope: &str, answer: impl AsRef<[u8]>, near: Near) {
    client.run(store(scope, answer.as_ref()));
    assert_eq!(
        client.run(ask(scope, near)) != Reply::Nil,
        near == Near::Hit
    );
}

/// Opens four cases, calls two good and one bad, and leaves the last claimed.
pub fn review_some(client: &mut Client) {
    for scope in ["a", "b", "c", "d"] {
        open_case(client, scope, "answer", Near::Miss);
    }
    let cases = client.run("SCACHE.REVIEW faq COUNT 4 LEASE 600000");
    for (case, verdict) in cases
        .column("case")
        .into_iter()
        .zip(["GOOD", "GOOD", "BAD"])
    {
        client.run(cmd!("SCACHE.VERDICT faq ? ?", case, verdict));
    }
}
