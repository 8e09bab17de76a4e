//! Teaches the learner, from the SETs that follow misses and from feedback.
//!
//! A SET repeats the lookup that missed, and compares the new answer with each candidate's. No GET
//! leaves a note for it: audits are chosen by the query's id, so the SET can tell whether it follows
//! one, even if the GET went to a replica.

use super::neighbours::Likeness;
use super::store::MAX_VETOES;
use super::trial::{NEIGHBOURHOOD, Trial};
use super::{Cache, Candidate, EntryId, Probe, Query, Reason, Slot};
use crate::judge::answers::Answer;
use crate::judge::learner::{Estimate, Lesson, Observation};

/// A new answer is compared with this many entries of each answer near it, and this many in all.
const COMPARED_PER_GROUP: usize = 3;
const MOST_COMPARED: usize = 10;

impl Cache {
    pub fn has_budget(&self) -> bool {
        self.settings.max_error > 0.0
    }

    pub fn lessons(&self) -> u64 {
        self.learner.as_ref().map_or(0, |learner| learner.lessons)
    }

    pub fn wrong_share(&self) -> Option<Estimate> {
        self.learner
            .as_ref()
            .filter(|_| self.has_budget())?
            .policy
            .estimate()
    }

    /// Learns from an entry that is new, and has its vector if it will ever have one.
    pub(super) fn learn_from_write(&mut self, slot: Slot, now: u64) {
        if !self.has_budget() {
            return;
        }
        let (group, lesson) = self.study(slot, now).unwrap_or_default();
        if let Some(group) = group.filter(|&group| group != self.entry(slot).answer_group()) {
            self.store.set_answer_group(slot, group);
            self.journal.group(self.store.entry(slot));
        }
        lesson.into_iter().for_each(|lesson| self.teach(&lesson));
    }

    /// The group of the neighbours that share the entry's answer, and what there is to learn.
    fn study(&self, slot: Slot, now: u64) -> Option<(Option<u32>, Option<Lesson>)> {
        let entry = self.entry(slot);
        let query = self
            .query(self.store.scope_name(entry), entry.body.query())
            .ok()?;
        let probe = self.vector(slot).ok_or(Reason::NoVector);
        let likeness = self.likeness(query.text, &probe).ok()?;
        let mut near = self.voters(&query, &likeness, now);
        let matches = self.groups_sharing_answer(slot, &near);
        let weighed = Trial::new(self, Some(&query), likeness.rung(), now).weigh(&mut near, 0.0);
        let is_right =
            |position: usize| matches.contains(&self.entry(near[position].slot).answer_group());
        let lesson = weighed.first().map(|best| Observation {
            score: best.score,
            weight: self.lookups_behind(query.id, best.score),
            wrong: !is_right(best.position),
            reported: false,
        });
        let examples = weighed
            .into_iter()
            .map(|weighed| (weighed.example, is_right(weighed.position)))
            .collect();
        Some((
            matches.first().copied(),
            lesson.map(|observation| Lesson {
                examples,
                observation: Some(observation),
            }),
        ))
    }

    fn voters(&self, query: &Query, likeness: &Likeness, now: u64) -> Vec<Candidate> {
        self.nearest(query.scope, likeness, NEIGHBOURHOOD, |slot| {
            let entry = self.entry(slot);
            entry.id != query.id && entry.is_live(now)
        })
    }

    /// Nearest first.
    fn groups_sharing_answer(&self, slot: Slot, near: &[Candidate]) -> Vec<u32> {
        let own = &self.entry(slot).body;
        let answer = std::cell::LazyCell::new(|| Answer::of(own.answer()));
        let (mut matches, mut compared) = (Vec::new(), Vec::new());
        for other in near.iter().map(|candidate| self.entry(candidate.slot)) {
            let group = other.answer_group();
            let same = match own.answer_id().zip(other.body.answer_id()) {
                _ if matches.contains(&group) => false,
                Some((own_id, other_id)) => own_id == other_id,
                None if own.answer() == other.body.answer() => true,
                None if compared.len() == MOST_COMPARED => false,
                None if compared.iter().filter(|&&tried| tried == group).count()
                    == COMPARED_PER_GROUP =>
                {
                    false
                }
                None => {
                    compared.push(group);
                    answer.says_the_same_as(other.body.answer())
                }
            };
            matches.extend(same.then_some(group));
        }
        matches
    }

    /// How many lookups the miss before this SET stands for. A would-be hit had no miss before it.
    fn lookups_behind(&self, id: EntryId, score: f32) -> f32 {
        match self
            .learner
            .as_ref()
            .map(|learner| learner.policy)
            .filter(|policy| policy.serves(score))
        {
            None => 1.0,
            Some(policy) if id.lot() < policy.audit_rate(score) => {
                1.0 / policy.audit_rate(score) as f32
            }
            Some(_) => 0.0,
        }
    }

    fn teach(&mut self, lesson: &Lesson) {
        self.journal.lesson(lesson);
        self.learn(lesson);
    }

    /// Whether the entry is barred for `asker`. A veto by its own query bars it for all.
    pub(super) fn is_vetoed(&self, slot: Slot, asker: Option<EntryId>) -> bool {
        self.store
            .vetoes
            .of(slot)
            .iter()
            .any(|&id| id == self.entry(slot).id || Some(id) == asker)
    }

    /// Bars or allows a pairing. Returns `None` if the query's scope has no such entry, and else
    /// whether the feedback is news.
    pub fn record_feedback(
        &mut self,
        query: &Query,
        id: EntryId,
        good: bool,
        now: u64,
    ) -> Option<bool> {
        let slot = self.store.find(id).filter(|&slot| {
            let entry = self.entry(slot);
            entry.is_live(now) && self.store.scope_name(entry) == query.scope
        })?;
        let mut vetoes = self.store.vetoes.of(slot).to_vec();
        if vetoes.contains(&query.id) != good {
            return Some(good);
        }
        if good {
            vetoes.retain(|&vetoed| vetoed != query.id);
        } else if vetoes.len() < MAX_VETOES {
            vetoes.push(query.id);
        } else {
            // An entry that misleads this many queries is better gone than barred for each.
            self.remove(slot);
            return Some(false);
        }
        self.store.vetoes.set(slot, &vetoes);
        self.journal.vetoes(id, &vetoes);
        Some(true)
    }

    pub fn learn_from_feedback(
        &mut self,
        query: &Query,
        probe: &Probe,
        id: EntryId,
        good: bool,
        now: u64,
    ) {
        let lesson = || {
            let likeness = self
                .likeness(query.text, probe)
                .ok()
                .filter(|_| self.has_budget())?;
            let near = self.voters(query, &likeness, now);
            let position = near
                .iter()
                .position(|candidate| self.entry(candidate.slot).id == id)?;
            let weighed =
                Trial::new(self, Some(query), likeness.rung(), now).weigh_one(&near, position)?;
            let complaint = Observation {
                score: weighed.score,
                weight: 0.0,
                wrong: true,
                reported: true,
            };
            Some(Lesson {
                examples: vec![(weighed.example, good)],
                observation: (!good).then_some(complaint),
            })
        };
        if let Some(lesson) = lesson() {
            self.teach(&lesson);
        }
    }
}
