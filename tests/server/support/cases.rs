//! A cache under review, with one entry and client vectors.

use super::samples::{get, set_question};
use crate::support::{Client, Reply, Request, cmd};

/// Cosines with the entry: 0.995, over the threshold, and 0.86, under it.
pub const HITS: &str = "VALUES 2 1 0.1";
pub const NEARLY: &str = "VALUES 2 1 0.6";
pub const FAR_WORDING: &str = "Help me get back into the account";

/// Returns the entry's id.
pub fn create_reviewed(client: &mut Client, settings: &str) -> Reply {
    client.run("DEL faq");
    client.run(cmd!("SCACHE.CREATE faq REVIEW 100").and(settings));
    client.run(set_question().and("VALUES 2 1 0 TAG help"))
}

pub fn near_miss() -> Request {
    get(FAR_WORDING).and(NEARLY)
}

/// Answers the one case that is due.
#[track_caller]
pub fn judge(client: &mut Client, verdict: &str) {
    let cases = client.run("SCACHE.REVIEW faq COUNT 10");
    assert_eq!(cases.items().len(), 1, "{cases:?}");
    assert_eq!(client.run(verdict_on(&cases[0], verdict)), 1);
}

pub fn verdict_on(case: &Reply, verdict: &str) -> Request {
    cmd!("SCACHE.VERDICT faq ? ?", case["case"].text(), verdict)
}
