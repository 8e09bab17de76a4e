//! Tests of a whole cache, on an injected clock and without a server.

mod format;
mod leases;
mod lifetimes;
mod model;
mod rules;

use super::settings::Setting;
use super::*;
use crate::vector::Vector;

const START: u64 = 1_800_000_000_000;

fn changes(words: &str) -> Vec<Change<'_>> {
    let words: Vec<_> = words.split_whitespace().map(str::as_bytes).collect();
    words
        .chunks(2)
        .map(|pair| (Setting::named(pair[0]).unwrap(), pair[1]))
        .collect()
}

fn cache_with(settings: &str) -> Cache {
    Cache::new(
        Settings::default()
            .changed(&changes(settings), &[])
            .unwrap(),
    )
}

fn vector(values: &[f32]) -> Vector {
    Vector::new(values.to_vec()).unwrap()
}

/// One write, with everything but the query at its default.
#[derive(Clone, Default)]
struct Put<'a> {
    scope: &'a str,
    query: &'a str,
    answer: &'a str,
    vector: Option<Vector>,
    details: Details<'a>,
    expiry: Expiry,
    grace_seconds: Option<u64>,
    condition: Condition,
    local: Option<&'a ModelInfo>,
    jitter: f64,
    lease: Option<&'a str>,
}

fn put(query: &str) -> Put<'_> {
    Put {
        query,
        answer: "answer",
        jitter: 0.5,
        ..Put::default()
    }
}

impl Put<'_> {
    fn into(self, cache: &mut Cache, now: u64) -> Result<Written> {
        let vector = self.vector.map(|vector| ClientVector {
            vector,
            model: None,
        });
        let write = Write {
            query: &cache.query(self.scope.as_bytes(), self.query.as_bytes())?,
            answer: self.answer.as_bytes(),
            details: &self.details,
            vector: vector.as_ref(),
            embedded: VectorState::Missing,
            expiry: self.expiry,
            written_at: None,
            grace_seconds: self.grace_seconds,
            lease: self.lease.map(str::as_bytes),
            restored: RestoredState::default(),
            condition: self.condition,
        };
        cache.set(&write, self.local, now, self.jitter)
    }
}

fn look_up(
    cache: &mut Cache,
    scope: &str,
    text: &str,
    vector: Option<&Vector>,
    now: u64,
) -> Outcome {
    let (query, lookup) = (
        cache.query(scope.as_bytes(), text.as_bytes()).unwrap(),
        Lookup::default(),
    );
    let query_vector = vector
        .map(|vector| cache.pack(vector))
        .ok_or(Reason::NoVector);
    let outcome = cache
        .matcher()
        .find_without_vector(&query, &lookup, now)
        .unwrap_or_else(|| {
            cache
                .matcher()
                .find_near(&query, &query_vector, &lookup, now)
                .outcome
        });
    cache.note_lookup(&outcome, now, std::time::Duration::ZERO);
    outcome
}

fn answer(
    cache: &mut Cache,
    scope: &str,
    text: &str,
    vector: Option<&Vector>,
    now: u64,
) -> Option<String> {
    let Outcome::Hit(_, hit) = look_up(cache, scope, text, vector, now) else {
        return None;
    };
    Some(String::from_utf8(cache.entry(hit.slot).body.answer().unwrap().to_vec()).unwrap())
}

/// What a digest is made of.
fn records(cache: &Cache) -> Vec<Vec<u8>> {
    let mut records = Vec::new();
    cache.for_each_record(Contents::Replicated, |record| records.push(record.to_vec()));
    records.sort();
    records
}
