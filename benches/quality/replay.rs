//! Plays labelled queries through a cache as an application would: GET, and SET after a miss.

use std::collections::HashMap;

use crate::outcome::Outcome;
use crate::support::data::LabelledQuery;
use crate::support::{Client, Nil, Reply, Server, cmd};

/// All replays use one key, so a server has one at a time.
pub struct Replay {
    client: Client,
    class_of_answer: HashMap<String, String>,
}

impl Replay {
    /// Starts from an empty cache with these `SCACHE.CREATE` settings.
    pub fn start(server: &Server, settings: &str) -> Self {
        let mut client = server.connect();
        client.run("DEL replay");
        client.run(cmd!("SCACHE.CREATE replay").and(settings));
        Self {
            client,
            class_of_answer: HashMap::new(),
        }
    }

    /// Each answer is its query's class.
    pub fn play(&mut self, rows: &[LabelledQuery]) -> Outcome {
        self.play_answering(rows, str::to_owned)
    }

    /// `answer_for` takes a class, and must never give two classes the same text.
    pub fn play_answering(
        &mut self,
        rows: &[LabelledQuery],
        mut answer_for: impl FnMut(&str) -> String,
    ) -> Outcome {
        let exact_before = self.client.stat("replay", "hits_exact");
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
            let served = self
                .client
                .run(cmd!("SCACHE.GET replay ? SCOPE ?", query, scope));
            if served == Nil {
                let answer = answer_for(class);
                self.client.run(cmd!(
                    "SCACHE.SET replay ? ? SCOPE ? NOCREATE",
                    query,
                    answer,
                    scope
                ));
                self.class_of_answer.insert(answer, class.clone());
            } else if self.class_of_answer[served.text()] == *class {
                outcome.right_hits += 1;
            } else {
                outcome.wrong_hits += 1;
            }
        }
        outcome.exact_hits = (self.client.stat("replay", "hits_exact") - exact_before) as usize;
        outcome
    }

    pub fn stats(&mut self) -> Reply {
        self.client.run("SCACHE.STATS replay")
    }
}
