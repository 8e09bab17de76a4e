//! What users say of a hit: it bars or allows the pairing, and teaches the learner.

use crate::cache::event::Event;
use crate::cache::id::EntryId;
use crate::cache::lookup::{Candidate, Query, QueryVector, Screening};
use crate::cache::state::Cache;
use crate::cache::store::{MAX_VETOES, Slot};
use crate::judge::learner::{Lesson, MAX_VOTERS, Observation, Witness};

/// Too many vetoes remove their entry.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Barring {
    Always,
    /// For a query that the entry was never served to, and so has not misled.
    IfRoom,
}

impl Cache {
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
            entry.ends_at() > now && self.store.scope_name(entry) == query.scope
        })?;
        Some(self.set_veto(slot, query, !good) || good)
    }

    /// Extends recorded feedback to the neighbours with the same answer, and learns from it.
    pub fn spread_feedback(
        &mut self,
        query: &Query,
        query_vector: &QueryVector,
        id: EntryId,
        good: bool,
        now: u64,
    ) {
        let (Some(slot), Ok(likeness)) = (
            self.store.find(id),
            self.matcher().likeness(Some(query), query_vector),
        ) else {
            return;
        };
        let near = self.matcher().voters(query, &likeness, now);
        let position = (near.iter().take(MAX_VOTERS))
            .position(|candidate| candidate.slot == slot)
            .filter(|_| self.settings.has_budget());
        let screening = Screening::new(self.matcher(), Some(query), likeness.rung(), None, now);
        if let Some(weighed) = position.and_then(|position| screening.weigh_one(&near, position)) {
            let complaint = Observation {
                score: weighed.score,
                weight: 0.0,
                wrong: 1.0,
                witness: Witness::Complaint,
            };
            self.teach(&Lesson {
                examples: Vec::from_iter(weighed.example.map(|example| (example, good.into()))),
                observation: (!good).then_some(complaint),
                ..Lesson::default()
            });
        }
        for twin in self.twins(slot, &near) {
            self.set_veto(twin, query, !good);
        }
    }

    /// Bars an entry, and the neighbours with the same answer, from a query.
    pub(in crate::cache) fn bar(
        &mut self,
        query: &Query,
        query_vector: &QueryVector,
        slot: Slot,
        barring: Barring,
        now: u64,
    ) {
        let near = (self.matcher().likeness(Some(query), query_vector))
            .map(|likeness| self.matcher().voters(query, &likeness, now));
        let mut twins = self.twins(slot, &near.unwrap_or_default());
        twins.retain(|&twin| twin != slot);
        for twin in twins.into_iter().chain([slot]) {
            if barring == Barring::Always || self.vetoes(twin).len() < MAX_VETOES / 2 {
                self.set_veto(twin, query, true);
            }
        }
    }

    /// The near entries that have this one's answer.
    fn twins(&self, slot: Slot, near: &[Candidate]) -> Vec<Slot> {
        let slots = || near.iter().take(MAX_VOTERS).map(|candidate| candidate.slot);
        let compared = self.compare_answers(slot, slots());
        let agrees = |&twin: &Slot| {
            let group = self.entry(twin).answer_group();
            (compared.iter()).any(|one| one.group == group && one.agreement.agrees())
        };
        slots().filter(agrees).collect()
    }

    /// Returns whether that changed anything.
    fn set_veto(&mut self, slot: Slot, asker: &Query, barred: bool) -> bool {
        let mut vetoes = self.store.vetoes.of(slot).to_vec();
        let (ids, own_id) = (self.matcher().ids_of(asker), self.entry(slot).id);
        let is_sent = |&id: &EntryId| id == asker.id || id != own_id && ids.include(id);
        // The id without noise covers the query's other forms, unless it is the entry's own. It
        // changes with the scope's words and the settings, so the id as sent is kept too.
        let plain_id = self.matcher().plain_id(asker).filter(|&id| id != own_id);
        if barred {
            vetoes.extend((!vetoes.iter().any(is_sent)).then_some(asker.id));
            vetoes.extend(plain_id.filter(|id| !vetoes.contains(id)));
        } else {
            vetoes.retain(|id| !is_sent(id) && Some(*id) != plain_id);
        }
        if vetoes == self.store.vetoes.of(slot) {
            return false;
        }
        // An entry that reviewers have approved as often is just a popular one, so its oldest bars give way.
        while vetoes.len() > MAX_VETOES && self.approvals(slot).nth(MAX_VETOES - 1).is_some() {
            vetoes.remove(usize::from(vetoes[0] == own_id));
        }
        if vetoes.len() > MAX_VETOES {
            // An entry that misleads this many queries is better gone than barred for each.
            self.remove(slot, Event::Deleted);
        } else {
            self.set_vetoes(slot, &vetoes);
            self.journal.vetoes(self.entry(slot).id, &vetoes);
        }
        true
    }
}
