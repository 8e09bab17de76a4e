//! An application that stores real answers, and a reviewer beside it who knows the classes.

use std::collections::HashMap;
use std::time::Duration;

use crate::outcome::Outcome;
use crate::support::{Client, Nil, Server, cmd};

/// A query with its class, which is empty if no entry answers it.
#[derive(Clone)]
pub struct Row {
    pub scope: String,
    pub class: String,
    pub query: String,
    /// What the application stores after a miss, if anything.
    pub answer: Option<String>,
}

struct Reviewer {
    error_rate: f64,
    random: fastrand::Rng,
}

pub struct Application {
    client: Client,
    reviewer: Option<Reviewer>,
    classes: HashMap<(String, String), String>,
    pub verdicts: usize,
}

impl Application {
    pub fn start(server: &Server, settings: &str, reviewer_errs: Option<f64>, seed: u64) -> Self {
        let mut client = server.connect();
        let cases = reviewer_errs.map_or(0, |_| 100);
        client.run("DEL replay");
        client.run(cmd!("SCACHE.CREATE replay REVIEW ?", cases).and(settings));
        Self {
            client,
            reviewer: reviewer_errs.map(|error_rate| Reviewer {
                error_rate,
                random: fastrand::Rng::with_seed(seed),
            }),
            classes: HashMap::new(),
            verdicts: 0,
        }
    }

    pub fn store(&mut self, row: &Row) {
        self.note_class(row);
        if let Some(answer) = &row.answer {
            let set = cmd!(
                "SCACHE.SET replay ? ? SCOPE ?",
                row.query,
                answer,
                row.scope
            );
            self.client.run(set);
        }
    }

    /// Right hits are counted against the rows that have a class.
    pub fn play(&mut self, rows: &[Row]) -> Outcome {
        let mut outcome = Outcome::default();
        for row in rows {
            outcome.requests += usize::from(!row.class.is_empty());
            self.note_class(row);
            let get = cmd!("SCACHE.GET replay ? SCOPE ? WITHINFO", row.query, row.scope);
            let reply = self.client.run(get);
            if reply["answer"] == Nil {
                self.store(row);
                self.await_comparisons();
            } else if self.is_right(&row.scope, &row.query, reply["query"].text()) {
                outcome.right_hits += 1;
            } else {
                outcome.wrong_hits += 1;
            }
            self.review();
        }
        outcome
    }

    /// An LLM takes longer to write the next answer than the workers take to embed this one.
    fn await_comparisons(&mut self) {
        while self.reviewer.is_none() && self.client.stat("replay", "pending_comparisons") != 0 {
            std::thread::sleep(Duration::from_millis(2));
        }
    }

    fn review(&mut self) {
        if self.reviewer.is_none() {
            return;
        }
        for case in self.client.run("SCACHE.REVIEW replay COUNT 100").items() {
            let [scope, query, stored] =
                ["scope", "query", "stored_query"].map(|field| case[field].text());
            let errs = (self.reviewer.as_mut())
                .is_some_and(|reviewer| reviewer.random.f64() < reviewer.error_rate);
            let verdict = if self.is_right(scope, query, stored) != errs {
                "GOOD"
            } else {
                "BAD"
            };
            self.client.run(cmd!(
                "SCACHE.VERDICT replay ? ?",
                case["case"].text(),
                verdict
            ));
            self.verdicts += 1;
        }
    }

    fn note_class(&mut self, row: &Row) {
        let key = (row.scope.clone(), row.query.clone());
        self.classes.entry(key).or_insert_with(|| row.class.clone());
    }

    fn is_right(&self, scope: &str, query: &str, stored: &str) -> bool {
        let class = |query: &str| &self.classes[&(scope.to_owned(), query.to_owned())];
        class(query) == class(stored)
    }
}
