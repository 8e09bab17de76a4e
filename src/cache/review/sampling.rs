//! Draws the lookups that become cases.
//!
//! A lookup's chance depends only on what was known before any verdict, and its case counts for the
//! inverse of that chance. A full queue refuses every lookup alike, so it shifts no weight.

use crate::cache::lookup::{Contender, Found, Lookup, Match, Outcome, Query, QueryVector};
use crate::cache::state::Cache;
use crate::cache::stats::Counter;
use crate::cache::store::Case;
use crate::judge::learner::sigmoid;

const MAX_QUERY_BYTES: usize = 64 << 10;
/// Until this many were opened, every near hit and near miss is a case. Then the chances fall.
const FIRST_CASES: u64 = 160;
const MIN_PACE: f64 = 0.1;
/// The surest hits are checked this often at least.
const MIN_CHANCE: f64 = 0.04;
const HIT_SCALE: f64 = 2.5;
const UNFORESEEN_DOUBT: f64 = 0.005;
/// For lookups whose verdict is seldom news, or that take another search to find.
const LOW_INTEREST: f64 = 0.2;

impl Cache {
    /// Perhaps opens a case for a finished lookup. Only a server that `may_write` could take its verdict.
    pub fn consider_for_review(
        &mut self,
        query: &Query,
        query_vector: &QueryVector,
        lookup: &Lookup,
        found: Found,
        now: u64,
        may_write: impl FnOnce() -> bool,
    ) {
        let served = match found.outcome {
            Outcome::Hit(Match::Semantic | Match::Lexical, _) => true,
            Outcome::Hit(..) => return,
            _ => false,
        };
        let cases = &self.store.cases;
        if cases.len() >= self.settings.review
            || matches!(found.contender, Contender::None)
            || query.text.len() > MAX_QUERY_BYTES
            || cases.has_query(query.id)
        {
            return;
        }
        let chance = self.chance_of_review(&found.contender, served).min(1.0);
        self.store.cases.draws += 1;
        let seed = self.store.cases.draws << 32 | u64::from(query.id.prefix());
        let mut random = fastrand::Rng::with_seed(seed);
        if random.f64() >= chance || !may_write() {
            return;
        }
        let (slot, example) = match found.contender {
            Contender::Weighed(slot, _, example) => (Some(slot), example),
            Contender::Unweighed(slot) => (Some(slot), None),
            _ => (
                self.matcher().near_miss(query, query_vector, lookup, now),
                None,
            ),
        };
        let Some(slot) = slot else { return };
        let case = Case {
            slot,
            query: query.text.into(),
            query_id: query.id,
            is_respelled: query.is_respelled(),
            vector: query_vector.as_ref().ok().cloned(),
            served,
            example,
            weight: 1.0 / chance as f32,
            due_at: now,
            offers: 0,
        };
        if self.store.cases.memory_bytes() + case.memory_bytes() <= self.settings.review_bytes() {
            self.store.cases.open(case, now, random.u16(..));
            self.counters.add(Counter::ReviewCases, 1);
        }
    }

    fn chance_of_review(&self, contender: &Contender, served: bool) -> f64 {
        let opened = self.store.cases.opened;
        if opened < FIRST_CASES {
            return 1.0;
        }
        let pace = (FIRST_CASES as f64 / opened as f64).sqrt().max(MIN_PACE);
        let has_budget = self.settings.has_budget();
        let is_serving = (self.learner.as_ref()).is_some_and(|learner| learner.policy.is_serving());
        let &Contender::Weighed(_, score, _) = contender else {
            return LOW_INTEREST * if has_budget || served { pace } else { 1.0 };
        };
        let doubt = sigmoid(-f64::from(score)) + UNFORESEEN_DOUBT;
        match served {
            // The chance that gives the estimate its least variance follows the root of the doubt.
            true => (HIT_SCALE * pace * doubt.sqrt()).max(MIN_CHANCE),
            // An approval is worth a verdict by itself, and a budget that serves nothing needs all it can get.
            false if !has_budget || !is_serving => 1.0,
            false if score < 0.0 => LOW_INTEREST * pace,
            false => pace,
        }
    }
}
