//! Counts a lookup once its caller has settled on the outcome.

use std::time::Duration;

use super::lookup::{Likeness, Match, Outcome, Query, QueryVector, Reason};
use super::settings::{Matching, TtlMode};
use super::state::Cache;
use super::stats::{Counter, Fate, MIN_BINNED};
use super::store::Slot;
use crate::vector::Search;

impl Cache {
    /// Counts an outcome, and renews the entry that it hit if this server `may_write`.
    pub fn finish_lookup(
        &mut self,
        query: &Query,
        query_vector: &QueryVector,
        outcome: &Outcome,
        now: u64,
        elapsed: Duration,
        may_write: impl FnOnce() -> bool,
    ) {
        self.note_search(query, query_vector, outcome, now);
        self.note_lookup(outcome, now, elapsed);
        if let Outcome::Hit(_, hit) = outcome
            && self.settings.ttl_mode != TtlMode::Fixed
            && may_write()
        {
            self.renew(hit.slot, now);
        }
    }

    pub(super) fn note_lookup(&mut self, outcome: &Outcome, now: u64, elapsed: Duration) {
        match outcome {
            Outcome::Hit(_, hit) => {
                self.store.note_hit(hit.slot, now);
                let body = &self.store.entry(hit.slot).body;
                self.counters
                    .add(Counter::TokensSaved, body.tokens().unwrap_or(0));
                self.counters.cost_saved += body.cost().unwrap_or(0.0);
            }
            Outcome::Partial(reason, _) | Outcome::Miss(reason, _) => {
                self.counters.note_reason(*reason);
                self.unanswered_misses +=
                    u64::from(reason.is_refusal() && self.settings.has_budget());
            }
        }
        self.counters.note_match(outcome.kind(), now, elapsed);
    }

    /// What only a lookup past the exact rung has to tell.
    fn note_search(
        &mut self,
        query: &Query,
        query_vector: &QueryVector,
        outcome: &Outcome,
        now: u64,
    ) {
        if let Outcome::Hit(_, hit) = outcome
            && self.entry(hit.slot).id != query.id
        {
            self.store.paraphrases.note(hit.slot, query.text);
        }
        let (Ok(vector), Matching::Semantic) = (query_vector, self.settings.matching) else {
            return;
        };
        let (fate, similarity, lookups) = match outcome {
            Outcome::Hit(Match::Semantic, hit) => (Fate::Served, hit.similarity, 1),
            Outcome::Partial(reason, near) | Outcome::Miss(reason, Some(near)) => {
                let fate = if reason.is_refusal() {
                    Fate::Refused
                } else {
                    Fate::Below
                };
                (fate, near.similarity, 1)
            }
            // The search stopped at the threshold, and one that goes on costs several times as much.
            Outcome::Miss(Reason::BelowThreshold, None) => {
                let Some(lookups) = self.counters.trends.sample() else {
                    return;
                };
                let search = Search {
                    threshold: Some(MIN_BINNED),
                    count: 1,
                    exhaustive: false,
                };
                let is_live = |slot| self.entry(slot).is_live(now);
                let nearest = self.matcher().nearest(
                    query.scope,
                    &Likeness::Meaning(vector),
                    search,
                    is_live,
                );
                (
                    Fate::Below,
                    nearest.first().map_or(0.0, |near| near.similarity),
                    lookups,
                )
            }
            _ => return,
        };
        self.counters
            .trends
            .note_similarity(fate, similarity, lookups);
    }

    /// Newest first.
    pub fn paraphrases(&self, slot: Slot) -> impl Iterator<Item = &[u8]> {
        self.store.paraphrases.of(slot)
    }
}
