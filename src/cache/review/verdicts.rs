//! What a verdict does: it approves or bars the pairing, groups the answers, and teaches the learner.

use crate::cache::id::EntryId;
use crate::cache::learn::Barring;
use crate::cache::lookup::{Query, QueryVector, Reason};
use crate::cache::state::Cache;
use crate::cache::stats::Counter;
use crate::cache::store::{Case, CaseId, MAX_APPROVALS, Slot};
use crate::judge::learner::{Lesson, Observation, Source, Witness};

/// This many lessons from writes, between two verdicts, are set aside when the second one comes.
const MIN_REPLACED: u64 = 20;

impl Cache {
    /// Returns false if the case is gone.
    pub fn record_verdict(&mut self, id: CaseId, good: bool, now: u64) -> bool {
        let case = self.store.cases.take(id);
        let Some(mut case) = case.filter(|case| self.entry(case.slot).ends_at() > now) else {
            return false;
        };
        let (scope, text) = (
            self.scope_of(case.slot).to_vec(),
            std::mem::take(&mut case.query),
        );
        let Ok(mut query) = self.query(&scope, &text) else {
            return false;
        };
        if case.is_respelled {
            self.matcher().respell(&mut query);
        }
        let query_vector = case.vector.take().ok_or(Reason::NoVector);
        let (slot, entry_id, served) = (case.slot, self.entry(case.slot).id, case.served);
        self.last_verdict_at = now;
        let counter = if good {
            Counter::VerdictsGood
        } else {
            Counter::VerdictsBad
        };
        self.counters.add(counter, 1);
        let own = (self.matcher().slot_of(&query).ok().flatten()).filter(|&own| own != slot);
        if let Some(own) = own {
            self.regroup(own, slot, good, &query, &query_vector, now);
        }
        if self.settings.has_budget() {
            self.learn_from_verdict(case, own, good, now);
        }
        if good {
            self.approve(&query, slot);
        } else {
            let barring = if served {
                Barring::Always
            } else {
                Barring::IfRoom
            };
            self.bar(&query, &query_vector, slot, barring, now);
        }
        if let Some(slot) = self.store.find(entry_id) {
            self.make_room(slot, now);
        }
        true
    }

    /// What a user has said against the pairing stands.
    fn approve(&mut self, query: &Query, slot: Slot) {
        if !self.matcher().is_barred_for(slot, query) {
            // The id without noise covers the query's other forms.
            let ids = [Some(query.id), self.matcher().plain_id(query)];
            self.add_approvals(slot, &Vec::from_iter(ids.into_iter().flatten()));
        }
    }

    pub(in crate::cache) fn add_approvals(&mut self, slot: Slot, queries: &[EntryId]) {
        let room = MAX_APPROVALS.saturating_sub(self.store.approvals.of(slot).count());
        let queries = &queries[..queries.len().min(room)];
        if !queries.is_empty() {
            for &query in queries {
                self.store.approvals.set(query, Some(slot));
            }
            self.journal.approvals(self.entry(slot).id, queries);
        }
    }

    /// The query has an entry of its own by now. Unless its answer has a group by its bytes or its id,
    /// the verdict says whether it shares the other entry's.
    fn regroup(
        &mut self,
        own: Slot,
        other: Slot,
        good: bool,
        query: &Query,
        query_vector: &QueryVector,
        now: u64,
    ) {
        let (entry, group) = (self.entry(own), self.entry(other).answer_group());
        if good {
            let near = (self.matcher().likeness(Some(query), query_vector))
                .map(|likeness| self.matcher().voters(query, &likeness, now));
            self.join_if_alone(own, group, &near.unwrap_or_default());
        } else if entry.joined_group.is_some() && entry.answer_group() == group {
            self.set_group(own, entry.own_group());
        }
    }

    fn learn_from_verdict(&mut self, case: Case, own: Option<Slot>, good: bool, now: u64) {
        self.set_aside_comparisons();
        let mut lesson = Lesson {
            source: Source::Verdict(now),
            ..Lesson::default()
        };
        if let Some(example) = case.example {
            lesson.observation = Some(Observation {
                score: self.started_learner().model.score(&example),
                weight: case.weight,
                wrong: (!good).into(),
                witness: Witness::Reviewer,
            });
            lesson.examples.push((*example, good.into()));
            self.add_to_track_records([Some(case.slot), own], good);
        }
        self.teach(&lesson);
    }

    /// Verdicts replace what comparing answers has shown. If that found none alike, it misled the model too.
    fn set_aside_comparisons(&mut self) {
        let Some(mut learner) = self
            .learner
            .take_if(|learner| learner.unreviewed >= MIN_REPLACED)
        else {
            return;
        };
        if learner.findings.seldom_agree() {
            learner.model = self.new_learner().model;
        }
        learner.outcomes.keep_only_verdicts();
        learner.lessons_of_traffic = 0;
        learner.plan(self.settings.max_error);
        self.journal.learner(&learner);
        self.learner = Some(learner);
    }
}
