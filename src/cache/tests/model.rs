//! Random commands against a cache, a replica fed by its journal, and a plain list as the model.

use std::collections::BTreeSet;

use super::parse::Keyword;
use super::*;
use crate::text::glob::Glob;

const MAX_ENTRIES: usize = 30;
const SCOPE_MAX: usize = 12;
const QUERIES: usize = 20;
const STEPS: usize = 3000;
/// All times are multiples of this, so that commands often fall on the very end of a lifetime.
const TICK_MS: u64 = 50;

struct Modelled {
    scope: &'static str,
    number: usize,
    answer: String,
    tags: Vec<&'static [u8]>,
    written_at: u64,
    expires_at: u64,
    ends_at: u64,
}

struct Run {
    random: fastrand::Rng,
    now: u64,
    cache: Cache,
    replica: Cache,
    /// Least recently used first.
    model: Vec<Modelled>,
    /// What has happened at least once.
    seen: BTreeSet<&'static str>,
}

/// Each query has its own axis, so a vector finds that query and no other.
fn axis(number: usize) -> Vector {
    vector(
        &(0..QUERIES)
            .map(|position| f32::from(position == number))
            .collect::<Vec<_>>(),
    )
}

fn text(number: usize) -> String {
    format!("query {number}")
}

impl Run {
    fn new(seed: u64) -> Self {
        let mut cache = cache_with(&format!(
            "GUARDS OFF MAXENTRIES {MAX_ENTRIES} SCOPEMAX {SCOPE_MAX}"
        ));
        Self {
            random: fastrand::Rng::with_seed(seed),
            now: START,
            replica: Cache::from_batch(&cache.take_journal().unwrap()).unwrap(),
            cache,
            model: Vec::new(),
            seen: BTreeSet::new(),
        }
    }

    fn step(&mut self) {
        self.now += self.ticks(2);
        let now = self.now;
        self.model.retain(|entry| entry.ends_at > now);
        let scope = self.random.choice(["", "ann", "bob"]).unwrap();
        let number = self.random.usize(..QUERIES);
        let is_it = |entry: &Modelled| (entry.scope, entry.number) == (scope, number);
        let position = self.model.iter().position(is_it);
        // Only a write needs the timer first: the rest must hide ended entries by themselves.
        match self.random.u8(..100) {
            0..50 => {
                self.cache.expire_and_evict(now);
                self.set(scope, number, position);
            }
            50..92 => self.get(scope, number, position),
            92..96 => self.delete(scope, number, position),
            96..98 => self.invalidate(scope, number),
            _ => self.reload(),
        }
        self.cache.expire_and_evict(now);
        if let Some(batch) = self.cache.take_journal() {
            self.replica.apply(&batch).unwrap();
        }
        self.assert_agreement();
    }

    fn ticks(&mut self, below: u64) -> u64 {
        TICK_MS * self.random.u64(..below)
    }

    fn some_tags(&mut self, one_in: u8) -> Vec<&'static [u8]> {
        let tags = [&b"red"[..], b"blue"].into_iter();
        tags.filter(|_| self.random.u8(..one_in) == 0).collect()
    }

    fn set(&mut self, scope: &'static str, number: usize, old: Option<usize>) {
        let (now, grace_seconds) = (self.now, self.random.u64(..3));
        let expires_at = now + self.ticks(120) - 1000;
        let entry = Modelled {
            scope,
            number,
            answer: self.random.u32(..).to_string(),
            tags: self.some_tags(2),
            written_at: now,
            expires_at,
            ends_at: expires_at + 1000 * grace_seconds,
        };
        let is_present = old.is_some_and(|old| self.model[old].expires_at > now);
        let (condition, allowed, refusal) = match self.random.u8(..6) {
            0 => (Condition::IfAbsent, !is_present, "NX refused"),
            1 => (Condition::IfPresent, is_present, "XX refused"),
            _ => (Condition::Always, true, ""),
        };
        let written = Put {
            scope,
            answer: &entry.answer,
            vector: Some(axis(number)),
            details: Details {
                tags: entry.tags.clone(),
                ..Details::default()
            },
            expiry: Expiry::At(expires_at),
            grace_seconds: Some(grace_seconds),
            condition,
            ..put(&text(number))
        }
        .into(&mut self.cache, now);
        if !allowed {
            self.seen.insert(refusal);
            return assert_eq!(written, Ok(Written::Skipped));
        }
        if let Some(old) = old {
            self.model.remove(old);
        }
        if entry.ends_at <= now {
            self.seen.insert("written too late");
            return assert_eq!(written, Ok(Written::Expired));
        }
        assert_eq!(written, Ok(Written::Stored));
        self.model.push(entry);
        self.evict(scope);
    }

    fn evict(&mut self, scope: &str) {
        let in_scope: Vec<_> = (0..self.model.len())
            .filter(|&position| self.model[position].scope == scope)
            .collect();
        if in_scope.len() > SCOPE_MAX {
            self.seen.insert("evicted from a scope");
            self.model.remove(in_scope[0]);
        } else if self.model.len() > MAX_ENTRIES {
            self.seen.insert("evicted from the cache");
            self.model.remove(0);
        }
    }

    fn get(&mut self, scope: &str, number: usize, position: Option<usize>) {
        let (now, tags, reworded) = (self.now, self.some_tags(5), self.random.bool());
        let lookup = Lookup {
            filter: Filter {
                tags: tags.iter().map(|tag| tag.to_vec()).collect(),
                max_age_ms: (self.random.u8(..4) == 0).then(|| self.ticks(40)),
                expired: false,
            },
            stale: self.random.bool(),
            exact_only: self.random.u8(..5) == 0,
            ..Lookup::default()
        };
        let max_age = lookup.filter.max_age_ms.unwrap_or(u64::MAX);
        let expected = position.map(|at| &self.model[at]).and_then(|entry| {
            let kind = match (entry.expires_at > now, reworded) {
                (false, _) => lookup.stale.then_some(Match::Stale)?,
                (true, true) => Match::Semantic,
                (true, false) => Match::Exact,
            };
            let passes = tags.iter().all(|tag| entry.tags.contains(tag))
                && now - entry.written_at <= max_age
                && !(reworded && lookup.exact_only);
            passes.then_some((kind, entry.answer.as_bytes().to_vec()))
        });

        let (cache, asked) = (&self.cache, text(if reworded { QUERIES } else { number }));
        let query = cache.query(scope.as_bytes(), asked.as_bytes()).unwrap();
        let query_vector = Ok(cache.pack(&axis(number)));
        let outcome = cache
            .matcher()
            .find_without_vector(&query, &lookup, now)
            .unwrap_or_else(|| {
                cache
                    .matcher()
                    .find_near(&query, &query_vector, &lookup, now)
                    .outcome
            });
        let found = match &outcome {
            Outcome::Hit(kind, hit) => {
                Some((*kind, cache.entry(hit.slot).body.answer().unwrap().to_vec()))
            }
            _ => None,
        };
        assert_eq!(found, expected);
        self.cache
            .note_lookup(&outcome, now, std::time::Duration::ZERO);
        if let Some(((kind, _), position)) = expected.zip(position) {
            self.seen.insert(kind.word());
            self.model[position..].rotate_left(1);
        }
    }

    fn delete(&mut self, scope: &str, number: usize, position: Option<usize>) {
        let text = text(number);
        let query = self.cache.query(scope.as_bytes(), text.as_bytes()).unwrap();
        let deleted = self.cache.delete_query(&query, self.now);
        assert_eq!(deleted, position.map(|at| self.model.remove(at)).is_some());
    }

    fn invalidate(&mut self, scope: &str, number: usize) {
        let scope = self.random.bool().then_some(scope);
        let digit = self.random.bool().then_some(number % 10);
        let written_by = self.random.bool().then(|| self.now - self.ticks(40));
        let tags = self.some_tags(2);
        let selector = Selector {
            scope: scope.map(Vec::from),
            tags: tags.iter().map(|tag| tag.to_vec()).collect(),
            glob: digit.and_then(|digit| Glob::new(format!("q*{digit}").as_bytes())),
            written_by,
            meaning: None,
        };
        let is_selected = |entry: &mut Modelled| {
            scope.is_none_or(|scope| scope == entry.scope)
                && (tags.is_empty() || tags.iter().any(|tag| entry.tags.contains(tag)))
                && digit.is_none_or(|digit| entry.number % 10 == digit)
                && written_by.is_none_or(|time| entry.written_at <= time)
        };
        let expected = self.model.extract_if(.., is_selected).count();
        let (_, listed) = self.cache.scan(&selector, 0, 1000, self.now);
        let mut sweep = self.cache.begin_sweep(selector, self.now);
        while !self.cache.sweep(&mut sweep, self.now) {}
        assert_eq!((listed.len(), sweep.removed), (expected, expected as u64));
        self.seen.extend((expected > 0).then_some("invalidated"));
    }

    /// The run goes on with the loaded cache, so its indexes and its recency are checked too.
    fn reload(&mut self) {
        let mut batches = Vec::new();
        self.cache
            .snapshot(Contents::Everything, |batch| batches.push(batch.to_vec()));
        self.cache = Cache::from_batch(&batches[0]).unwrap();
        for batch in &batches[1..] {
            self.cache.apply(batch).unwrap();
        }
    }

    fn assert_agreement(&self) {
        let stored = self.cache.store.least_recently_used().map(|slot| {
            let entry = self.cache.entry(slot);
            (entry.body.stored_answer(), entry.expires_at)
        });
        let modelled = self.model.iter();
        let modelled = modelled.map(|entry| (entry.answer.as_bytes(), entry.expires_at));
        assert_eq!(Vec::from_iter(stored), Vec::from_iter(modelled));
        assert_eq!(records(&self.replica), records(&self.cache));
    }
}

#[test]
fn a_cache_and_its_replica_follow_the_model() {
    let mut seen = BTreeSet::new();
    for seed in 0..10 {
        println!("seed {seed}");
        let mut run = Run::new(seed);
        (0..STEPS).for_each(|_| run.step());
        seen.extend(run.seen);
    }
    let all = [
        "exact",
        "semantic",
        "stale",
        "NX refused",
        "XX refused",
        "written too late",
        "evicted from a scope",
        "evicted from the cache",
        "invalidated",
    ];
    assert_eq!(seen, all.into());
}

#[test]
fn an_emptied_cache_gives_its_memory_back() {
    let mut cache = cache_with("MAXENTRIES 0");
    let empty = cache.memory_bytes();
    for number in 0..20_000 {
        let (text, scope) = (format!("query {number}"), format!("user {}", number % 700));
        Put {
            scope: &scope,
            vector: Some(axis(number % QUERIES)),
            ..put(&text)
        }
        .into(&mut cache, START)
        .unwrap();
    }
    assert_eq!((cache.len(), cache.scope_count()), (20_000, 700));
    assert_eq!(
        answer(&mut cache, "user 5", "query 14005", None, START).as_deref(),
        Some("answer")
    );
    while cache.next_expiry_or_eviction().is_some() {
        cache.expire_and_evict(START + 2 * 86_400_000);
    }
    assert_eq!((cache.len(), cache.scope_count()), (0, 0));
    assert!(
        cache.memory_bytes() < empty + 2048,
        "{} bytes are left",
        cache.memory_bytes()
    );
}
