//! Finds the answer to a query: the exact rung first, and then the semantic one.
//!
//! Finding changes nothing. `note_lookup` counts an outcome once the caller has settled on it.

use std::time::Duration;

use super::counters::Counter;
use super::settings::{Matching, keywords};
use super::{Cache, Entry, Query, Slot};
use crate::vector::{Packed, Search};

keywords!(Match { Exact = "exact", Semantic = "semantic", Miss = "miss" });

keywords! {
    /// Why a lookup missed.
    Reason {
        NoCache = "no_cache",
        NoEntry = "no_entry",
        BelowThreshold = "below_threshold",
        NoVector = "no_vector",
        NoEmbedder = "no_embedder",
        ModelMismatch = "model_mismatch",
        Unreadable = "unreadable",
        TooLong = "too_long",
        Busy = "busy",
        EmbedderFailed = "embedder_failed",
    }
}

/// A query's vector, or why it has none.
pub type Probe = Result<Packed, Reason>;

/// Which entries a lookup may see.
#[derive(Clone, Debug, Default)]
pub struct Filter<'a> {
    pub tags: Vec<&'a [u8]>,
    pub max_age_ms: Option<u64>,
}

impl Filter<'_> {
    fn admits(&self, entry: &Entry, now: u64) -> bool {
        entry.is_live(now)
            && self
                .max_age_ms
                .is_none_or(|limit| entry.age_ms(now) <= limit)
            && self
                .tags
                .iter()
                .all(|wanted| entry.body.tags().any(|tag| tag == *wanted))
    }
}

#[derive(Clone, Debug, Default)]
pub struct Lookup<'a> {
    pub filter: Filter<'a>,
    pub threshold: Option<f64>,
    pub exact_only: bool,
    /// On a miss, also find the nearest entry, which costs a wider search.
    pub explain: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Candidate {
    pub slot: Slot,
    pub similarity: f32,
    /// Why a lookup would not serve it.
    pub refusal: Option<Reason>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Outcome {
    Hit(Match, Candidate),
    Miss(Reason, Option<Candidate>),
}

impl Cache {
    /// The outcome, if it does not depend on the query's vector.
    pub fn find_without_vector(&self, query: &Query, lookup: &Lookup, now: u64) -> Option<Outcome> {
        if let Some(exact) = self.exact(query, &lookup.filter, now) {
            return Some(Outcome::Hit(Match::Exact, exact));
        }
        let exact_only = lookup.exact_only || self.settings.matching == Matching::Exact;
        (exact_only || !self.has_scope(query.scope)).then_some(Outcome::Miss(Reason::NoEntry, None))
    }

    pub fn find_near(&self, query: &Query, probe: &Probe, lookup: &Lookup, now: u64) -> Outcome {
        let vector = match probe {
            Ok(vector) => vector,
            Err(reason) => return Outcome::Miss(*reason, None),
        };
        let threshold = lookup.threshold.unwrap_or(self.settings.threshold) as f32;
        let nearest = |floor| {
            let search = Search {
                threshold: floor,
                count: 1,
                exhaustive: false,
            };
            self.neighbours(query.scope, vector, search, &lookup.filter, threshold, now)
                .pop()
        };
        match nearest(Some(threshold)).or_else(|| lookup.explain.then(|| nearest(None))?) {
            None if lookup.explain => Outcome::Miss(Reason::NoEntry, None),
            None => Outcome::Miss(Reason::BelowThreshold, None),
            Some(candidate) => match candidate.refusal {
                None => Outcome::Hit(Match::Semantic, candidate),
                Some(reason) => Outcome::Miss(reason, Some(candidate)),
            },
        }
    }

    /// The nearest entries, best first. Without a vector only the query's own entry can be found.
    pub fn similar(
        &self,
        scope: &[u8],
        query: Option<&Query>,
        probe: &Probe,
        search: Search,
        filter: &Filter,
        now: u64,
    ) -> Vec<Candidate> {
        let exact = query.and_then(|query| self.exact(query, filter, now));
        let Ok(vector) = probe else {
            return exact.into_iter().collect();
        };
        let count = search.count;
        let mut found = self.neighbours(
            scope,
            vector,
            search,
            filter,
            self.settings.threshold as f32,
            now,
        );
        if let Some(exact) = exact {
            if let Some(own) = found
                .iter_mut()
                .find(|candidate| candidate.slot == exact.slot)
            {
                own.refusal = None;
            } else if self.store.vector_row(self.entry(exact.slot)).is_none() {
                found.insert(0, exact);
                found.truncate(count);
            }
        }
        found
    }

    pub fn has_scope(&self, scope: &[u8]) -> bool {
        self.store.scopes.find(scope).is_some()
    }

    pub fn note_lookup(&mut self, outcome: &Outcome, now: u64, elapsed: Duration) {
        let kind = match outcome {
            Outcome::Hit(kind, hit) => {
                self.store.note_hit(hit.slot, now);
                let body = &self.store.entry(hit.slot).body;
                self.counters
                    .add(Counter::TokensSaved, body.tokens().unwrap_or(0));
                self.counters.cost_saved += body.cost().unwrap_or(0.0);
                *kind
            }
            Outcome::Miss(reason, _) => {
                self.counters.add(
                    Counter::Errors,
                    matches!(reason, Reason::Busy | Reason::EmbedderFailed).into(),
                );
                Match::Miss
            }
        };
        let counter = match kind {
            Match::Exact => Counter::HitsExact,
            Match::Semantic => Counter::HitsSemantic,
            Match::Miss => Counter::Misses,
        };
        self.counters.add(counter, 1);
        self.counters.note_latency(kind, elapsed);
    }

    fn exact(&self, query: &Query, filter: &Filter, now: u64) -> Option<Candidate> {
        let slot = self.slot_of(query).ok()??;
        filter.admits(self.entry(slot), now).then_some(Candidate {
            slot,
            similarity: 1.0,
            refusal: None,
        })
    }

    fn neighbours(
        &self,
        scope: &[u8],
        vector: &Packed,
        search: Search,
        filter: &Filter,
        threshold: f32,
        now: u64,
    ) -> Vec<Candidate> {
        let index = self
            .store
            .scopes
            .named(scope)
            .and_then(|scope| scope.vectors());
        let Some(index) = index.filter(|index| index.layout() == vector.layout()) else {
            return Vec::new();
        };
        let found = index.search(vector, search, |slot| filter.admits(self.entry(slot), now));
        let candidate = |neighbour: crate::vector::Neighbour| Candidate {
            slot: neighbour.owner,
            similarity: neighbour.similarity,
            refusal: (neighbour.similarity < threshold).then_some(Reason::BelowThreshold),
        };
        found.into_iter().map(candidate).collect()
    }
}
