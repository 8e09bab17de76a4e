//! The ladder of a lookup: exact, then semantic or lexical, then stale, then partial.
//!
//! Finding changes nothing. `Cache::finish_lookup` counts an outcome once the caller has settled on it.

use super::contender::Found;
use super::matcher::Matcher;
use super::neighbours::{Likeness, QueryVector};
use super::outcome::{Candidate, Match, Outcome, Reason};
use super::query::Query;
use super::request::{Filter, Lookup};
use super::rule::MAX_TRIED;
use super::screening::Screening;
use crate::cache::settings::Matching;
use crate::judge::confidence::Doubt;
use crate::vector::Search;

impl Matcher<'_> {
    /// The outcome, if it does not depend on the query's vector.
    pub fn find_without_vector(&self, query: &Query, lookup: &Lookup, now: u64) -> Option<Outcome> {
        if let Some(exact) = self.exact(query, &lookup.filter, now) {
            return Some(match exact.refusal {
                None => Outcome::Hit(Match::Exact, exact),
                Some(reason) => Outcome::Miss(reason, Some(exact)),
            });
        }
        let exact_only = lookup.exact_only || self.settings.matching == Matching::Exact;
        (exact_only || self.store.scopes.find(query.scope).is_none()).then(|| {
            self.find_stale(query, &Err(Reason::NoVector), lookup, now)
                .unwrap_or(Outcome::Miss(Reason::NoEntry, None))
        })
    }

    pub fn find_near(
        &self,
        query: &Query,
        query_vector: &QueryVector,
        lookup: &Lookup,
        now: u64,
    ) -> Found {
        let found = self.find_alike(query, query_vector, lookup, now);
        match found.outcome {
            Outcome::Hit(..) => found,
            _ => (self.find_stale(query, query_vector, lookup, now)).map_or(found, Found::from),
        }
    }

    /// The same rungs again, among the entries in their grace period.
    fn find_stale(
        &self,
        query: &Query,
        query_vector: &QueryVector,
        lookup: &Lookup,
        now: u64,
    ) -> Option<Outcome> {
        let filter = lookup.stale.then(|| Filter {
            expired: true,
            ..lookup.filter.clone()
        })?;
        let lookup = Lookup {
            filter,
            threshold: lookup.threshold,
            exact_only: lookup.exact_only,
            ..Lookup::default()
        };
        match self
            .find_without_vector(query, &lookup, now)
            .unwrap_or_else(|| self.find_alike(query, query_vector, &lookup, now).outcome)
        {
            Outcome::Hit(_, hit) => Some(Outcome::Hit(Match::Stale, hit)),
            _ => None,
        }
    }

    /// What a verifier should read before `find_near` decides.
    pub fn doubt(
        &self,
        query: &Query,
        query_vector: &QueryVector,
        lookup: &Lookup,
        now: u64,
    ) -> Option<Doubt> {
        let likeness = Likeness::Meaning(query_vector.as_ref().ok()?);
        let screening = Screening::new(*self, Some(query), likeness.rung(), lookup.threshold, now);
        if screening
            .approved(&likeness, &lookup.filter, lookup.threshold)
            .is_some()
        {
            return None;
        }
        let mut near = self.nearest(query.scope, &likeness, screening.search(), |slot| {
            lookup.filter.admits(self.entry(slot), now)
        });
        screening.doubt(&mut near)
    }

    fn find_alike(
        &self,
        query: &Query,
        query_vector: &QueryVector,
        lookup: &Lookup,
        now: u64,
    ) -> Found {
        let likeness = match self.likeness(Some(query), query_vector) {
            Ok(likeness) => likeness,
            Err(reason) => return Outcome::Miss(reason, None).into(),
        };
        let rung = likeness.rung();
        let screening = Screening::new(*self, Some(query), rung, lookup.threshold, now);
        if let Some(approved) = screening.approved(&likeness, &lookup.filter, lookup.threshold) {
            return Outcome::Hit(rung, approved).into();
        }
        let search = |search| {
            self.nearest(query.scope, &likeness, search, |slot| {
                lookup.filter.admits(self.entry(slot), now)
            })
        };
        let mut near = search(screening.search());
        let (chosen, best) = screening.choose(&mut near);
        let contender = screening.contender(&near, chosen, best);
        let outcome = match chosen.map(|chosen| near.swap_remove(chosen)) {
            Some(hit) if hit.refusal.is_none() => Outcome::Hit(rung, hit),
            // An audit offers no example, which would steer the answer that it is waiting to check.
            Some(audited) => Outcome::Miss(Reason::Audit, Some(audited)),
            None => self.explain_miss(&screening, near, query_vector, lookup, search),
        };
        Found { outcome, contender }
    }

    fn explain_miss(
        &self,
        screening: &Screening,
        mut near: Vec<Candidate>,
        query_vector: &QueryVector,
        lookup: &Lookup,
        search: impl Fn(Search) -> Vec<Candidate>,
    ) -> Outcome {
        let (rung, now) = (screening.rung, screening.now);
        let above = |floor: Option<f32>, count| {
            search(Search {
                threshold: floor,
                count,
                exhaustive: false,
            })
        };
        if lookup.partial {
            let mut wider = above(Some(self.settings.partial_threshold as f32), MAX_TRIED);
            copy_confidences(&near, &mut wider);
            if let Some(partial) = self.best_partial(screening, wider, now) {
                return partial;
            }
        }
        if near.is_empty() && lookup.explain {
            near = above(None, 1);
        }
        let nearest = (!near.is_empty()).then(|| screening.refuse(&mut near, 0));
        let reason = match (
            nearest.as_ref().and_then(|nearest| nearest.refusal),
            query_vector,
        ) {
            (Some(refusal), _) if refusal.is_refusal() => refusal,
            (_, Err(missing)) if self.settings.matching == Matching::Semantic => *missing,
            (None, _) if lookup.explain && rung == Match::Semantic => Reason::NoEntry,
            _ => Reason::BelowThreshold,
        };
        Outcome::Miss(reason, nearest)
    }

    pub(super) fn exact(&self, query: &Query, filter: &Filter, now: u64) -> Option<Candidate> {
        let slot = self.slot_of(query).ok()??;
        let refusal = self.is_barred_for_all(slot).then_some(Reason::Feedback);
        filter.admits(self.entry(slot), now).then(|| Candidate {
            refusal,
            confidence: refusal.is_none().then_some(1.0),
            ..Candidate::new(slot, 1.0)
        })
    }

    fn best_partial(
        &self,
        screening: &Screening,
        mut near: Vec<Candidate>,
        now: u64,
    ) -> Option<Outcome> {
        (0..near.len()).find_map(|position| {
            let candidate = screening.refuse(&mut near, position);
            let reason = candidate
                .refusal
                .filter(|&reason| reason != Reason::Feedback)?;
            let fresh = !self.is_older_than(candidate.slot, self.settings.partial_age, now);
            fresh.then_some(Outcome::Partial(reason, candidate))
        })
    }
}

pub(super) fn copy_confidences(weighed: &[Candidate], found: &mut [Candidate]) {
    for candidate in found {
        let same = weighed.iter().find(|other| other.slot == candidate.slot);
        candidate.confidence = same.and_then(|same| same.confidence);
    }
}
