//! Plays labelled queries through a cache as an application would: GET, and SET after a miss.

use std::fmt;

use super::data::LabelledQuery;
use super::table::percent;
use super::{Client, Nil, cmd};

#[derive(Clone, Copy, Default)]
pub struct Outcome {
    pub requests: usize,
    pub right_hits: usize,
    pub wrong_hits: usize,
}

/// Right hits as a share of all requests, then wrong hits as a share of all hits.
impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let right = percent(self.right_hits, self.requests, 1);
        let wrong = percent(self.wrong_hits, self.right_hits + self.wrong_hits, 1);
        write!(f, "{right} / {wrong}")
    }
}

/// Starts from an empty cache with these `SCACHE.CREATE` settings. Each answer is its query's class.
pub fn replay(client: &mut Client, rows: &[LabelledQuery], settings: &str) -> Outcome {
    client.run("DEL replay");
    client.run(cmd!("SCACHE.CREATE replay").and(settings));
    let mut outcome = Outcome {
        requests: rows.len(),
        ..Outcome::default()
    };
    for LabelledQuery {
        scope,
        class,
        query,
    } in rows
    {
        let answer = client.run(cmd!("SCACHE.GET replay ? SCOPE ?", query, scope));
        if answer == Nil {
            client.run(cmd!(
                "SCACHE.SET replay ? ? SCOPE ? NOCREATE",
                query,
                class,
                scope
            ));
        } else if answer == class.as_str() {
            outcome.right_hits += 1;
        } else {
            outcome.wrong_hits += 1;
        }
    }
    outcome
}
