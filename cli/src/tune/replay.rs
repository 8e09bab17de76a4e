//! Plays labelled queries and pairs through a cache. The quality benchmark includes this file, so it needs only std.

use std::collections::HashMap;

use super::outcome::Outcome;

/// A query, and the class of its right answer.
#[derive(Clone)]
pub struct LabelledQuery {
    pub scope: String,
    pub class: String,
    pub query: String,
}

/// Two queries, and whether they mean the same.
pub struct LabelledPair {
    pub same: bool,
    pub stored: String,
    pub asked: String,
}

/// A cache that exists, and that only the replay writes to.
pub trait Cache {
    type Error;

    /// Runs `command key query more…`. A nil reply is `None`.
    fn send(
        &mut self,
        command: &str,
        query: &str,
        more: &[&str],
    ) -> Result<Option<String>, Self::Error>;
}

/// Acts as an application would: GET, and SET after a miss. It goes with one cache, which starts empty.
#[derive(Default)]
pub struct Replay {
    class_of_answer: HashMap<String, String>,
}

impl Replay {
    /// `answer_for` takes a class, and must never give two classes the same text.
    pub fn play<C: Cache>(
        &mut self,
        cache: &mut C,
        rows: &[LabelledQuery],
        mut answer_for: impl FnMut(&str) -> String,
    ) -> Result<Outcome, C::Error> {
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
            match get(cache, scope, query)? {
                Some(served) if self.class_of_answer.get(&served) == Some(class) => {
                    outcome.right_hits += 1
                }
                Some(_) => outcome.wrong_hits += 1,
                None => {
                    let answer = answer_for(class);
                    set(cache, scope, query, &answer)?;
                    self.class_of_answer.insert(answer, class.clone());
                }
            }
        }
        Ok(outcome)
    }
}

/// Each pair gets a scope of its own, since nothing is known about queries of different pairs.
pub fn store_pairs<C: Cache>(cache: &mut C, pairs: &[LabelledPair]) -> Result<(), C::Error> {
    let mut numbered = pairs.iter().enumerate();
    numbered.try_for_each(|(scope, pair)| set(cache, &scope.to_string(), &pair.stored, "answer"))
}

/// Stores nothing, so it can follow one [`store_pairs`] under several settings.
pub fn ask_pairs<C: Cache>(cache: &mut C, pairs: &[LabelledPair]) -> Result<Outcome, C::Error> {
    let mut outcome = Outcome {
        requests: pairs.len(),
        ..Outcome::default()
    };
    for (scope, pair) in pairs.iter().enumerate() {
        let hit = get(cache, &scope.to_string(), &pair.asked)?.is_some();
        outcome.right_hits += usize::from(hit && pair.same);
        outcome.wrong_hits += usize::from(hit && !pair.same);
    }
    Ok(outcome)
}

fn get<C: Cache>(cache: &mut C, scope: &str, query: &str) -> Result<Option<String>, C::Error> {
    cache.send("SCACHE.GET", query, &["SCOPE", scope])
}

fn set<C: Cache>(cache: &mut C, scope: &str, query: &str, answer: &str) -> Result<(), C::Error> {
    cache
        .send("SCACHE.SET", query, &[answer, "SCOPE", scope, "NOCREATE"])
        .map(drop)
}
