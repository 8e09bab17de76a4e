//! A question for the reviewer, and its answer.

use crate::reply::Reply;

/// Asks whether `answer`, which was stored for `stored_query`, is a right answer to `query`.
///
/// The scope may name a user, and `served` would sway the verdict, so neither is read.
#[derive(Hash)]
pub struct Case {
    pub id: Vec<u8>,
    pub query: Vec<u8>,
    pub stored_query: Vec<u8>,
    pub answer: Vec<u8>,
}

impl From<&Reply> for Case {
    fn from(reply: &Reply) -> Self {
        let field = |name: &str| reply[name].bytes().unwrap_or_default().to_vec();
        Self {
            id: field("case"),
            query: field("query"),
            stored_query: field("stored_query"),
            answer: field("answer"),
        }
    }
}

/// Whether the answer is right for the query.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Verdict {
    Good,
    Bad,
}

impl Verdict {
    pub fn word(self) -> &'static str {
        match self {
            Self::Good => "GOOD",
            Self::Bad => "BAD",
        }
    }
}
