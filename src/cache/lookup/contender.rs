//! The pairing of a lookup that a reviewer could be asked about, and the ones that a reviewer has approved.

use super::matcher::Matcher;
use super::neighbours::{Likeness, QueryVector};
use super::outcome::{Candidate, Outcome};
use super::query::Query;
use super::request::{Filter, Lookup};
use super::rule::{MAX_TRIED, Rule};
use super::screening::Screening;
use super::weighing::Weighed;
use crate::cache::store::Slot;
use crate::judge::learner::Example;
use crate::vector::Search;

const SAME_WORDING: f32 = 0.99;

/// The entry that a lookup served, or came nearest to serving.
pub enum Contender {
    None,
    /// With its score, and what the learner saw if the score is the learner's.
    Weighed(Slot, f32, Option<Box<Example>>),
    Unweighed(Slot),
    /// There may be one under the threshold, where the lookup did not search.
    Unsought,
}

/// An outcome, with what a review needs to know of it.
pub struct Found {
    pub outcome: Outcome,
    pub contender: Contender,
}

impl From<Outcome> for Found {
    fn from(outcome: Outcome) -> Self {
        Self {
            outcome,
            contender: Contender::None,
        }
    }
}

impl Screening<'_> {
    pub(super) fn contender(
        &self,
        near: &[Candidate],
        chosen: Option<usize>,
        best: Option<Weighed>,
    ) -> Contender {
        let is_unsought = near.is_empty() && matches!(self.rule, Rule::Threshold);
        match (best, chosen) {
            _ if self.matcher.settings.review == 0 => Contender::None,
            (Some(best), _) => Contender::Weighed(
                near[best.position].slot,
                best.score,
                best.example.map(Box::new),
            ),
            (None, Some(chosen)) => Contender::Unweighed(near[chosen].slot),
            _ if is_unsought => Contender::Unsought,
            _ => self
                .first_approvable(near)
                .map_or(Contender::None, Contender::Unweighed),
        }
    }

    /// An approval overrules scores and guards, but nothing else.
    fn first_approvable(&self, near: &[Candidate]) -> Option<Slot> {
        let position = (0..near.len().min(MAX_TRIED))
            .find(|&at| self.standing_refusal(near, at, f32::MIN).is_none());
        position.map(|position| near[position].slot)
    }

    /// The entry that a reviewer has approved for this query. `asked` is the lookup's own threshold.
    pub(super) fn approved(
        &self,
        likeness: &Likeness,
        filter: &Filter,
        asked: Option<f64>,
    ) -> Option<Candidate> {
        let (matcher, approvals) = (self.matcher, &self.matcher.store.approvals);
        let query = self.query.filter(|_| approvals.len() > 0)?;
        let slot = (approvals.entry_for(query.id))
            .or_else(|| approvals.entry_for(matcher.plain_id(query)?))?;
        let entry = matcher.entry(slot);
        let similarity = match likeness {
            Likeness::Meaning(vector) => matcher
                .store
                .vector(entry)
                .map(|own| own.similarity(vector)),
            Likeness::Spelling(_, spelling) => matcher
                .spelling_of(entry.body.query())
                .map(|own| own.similarity(spelling)),
        };
        let candidate = [Candidate {
            confidence: Some(1.0),
            ..Candidate::new(slot, similarity.unwrap_or(0.0))
        }];
        let least = asked.map_or(f32::MIN, |asked| asked as f32);
        let is_served = matcher.store.scope_name(entry) == query.scope
            && filter.admits(entry, self.now)
            && self.standing_refusal(&candidate, 0, least).is_none()
            && !self.has_own_entry(query, likeness, filter, slot);
        candidate.into_iter().find(|_| is_served)
    }

    /// Whether another entry than the approved one was stored for this very query, under other noise.
    fn has_own_entry(
        &self,
        query: &Query,
        likeness: &Likeness,
        filter: &Filter,
        approved: Slot,
    ) -> bool {
        let matcher = self.matcher;
        let search = Search {
            threshold: Some(SAME_WORDING),
            count: 1,
            exhaustive: false,
        };
        let is_other = |slot| slot != approved && filter.admits(matcher.entry(slot), self.now);
        matcher
            .nearest(query.scope, likeness, search, is_other)
            .iter()
            .any(|own| {
                let stored = matcher.settings.without_noise(self.stored(own));
                self.wording()
                    .is_some_and(|asked| stored.eq_ignore_ascii_case(asked))
            })
    }
}

impl Matcher<'_> {
    /// The nearest entry from `PARTIALTHRESHOLD` up that an approval could make a hit.
    pub(in crate::cache) fn near_miss(
        &self,
        query: &Query,
        query_vector: &QueryVector,
        lookup: &Lookup,
        now: u64,
    ) -> Option<Slot> {
        let likeness = self.likeness(Some(query), query_vector).ok()?;
        let search = Search {
            threshold: Some(self.settings.partial_threshold as f32),
            count: MAX_TRIED,
            exhaustive: false,
        };
        let near = self.nearest(query.scope, &likeness, search, |slot| {
            lookup.filter.admits(self.entry(slot), now)
        });
        Screening::new(*self, Some(query), likeness.rung(), None, now).first_approvable(&near)
    }

    pub(in crate::cache) fn is_barred_for(&self, slot: Slot, query: &Query) -> bool {
        let sent = self.ids_of(query);
        self.store
            .vetoes
            .of(slot)
            .iter()
            .any(|&id| sent.include(id))
    }
}
