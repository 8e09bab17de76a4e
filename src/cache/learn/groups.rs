//! Finds which near entries have an entry's answer, as far as that needs no model, and groups them.

use std::cell::LazyCell;

use crate::cache::lookup::Candidate;
use crate::cache::state::Cache;
use crate::cache::store::{Body, Slot};
use crate::judge::answers::{Agreement, Answer, MAX_COMPARED_BYTES};

/// An answer is read beside this many entries of each answer near it, and this many in all.
const READ_PER_GROUP: usize = 3;
const MAX_READ: usize = 8;

/// How an answer compares with one group's.
#[derive(Clone, Copy)]
pub struct Compared {
    pub group: u32,
    pub agreement: Agreement,
    /// Both are prose, so a model could say more.
    pub is_prose: bool,
}

impl Cache {
    /// One result for each group among `others`, in their order. The first of them are sure to be read.
    pub(super) fn compare_answers(
        &self,
        slot: Slot,
        others: impl Iterator<Item = Slot>,
    ) -> Vec<Compared> {
        let own = &self.entry(slot).body;
        let answer = LazyCell::new(|| read(own));
        let (mut results, mut groups_read) = (Vec::<Compared>::new(), Vec::new());
        for other in others.map(|other| self.entry(other)) {
            let group = other.answer_group();
            let known = results.iter().position(|known| known.group == group);
            let may_read = groups_read.len() < MAX_READ
                && groups_read.iter().filter(|&&read| read == group).count() < READ_PER_GROUP;
            let (agreement, is_prose) = match own.answer_id().zip(other.body.answer_id()) {
                _ if known.is_some_and(|known| results[known].agreement.agrees()) => continue,
                Some((own_id, other_id)) if own_id != other_id => (Agreement::Different, false),
                Some(_) => (Agreement::Identical, false),
                None if own.stored_answer() == other.body.stored_answer() => {
                    (Agreement::Identical, false)
                }
                None if !may_read => (Agreement::Unclear, false),
                None => {
                    groups_read.push(group);
                    let (queries, other) = ([own.query(), other.body.query()], read(&other.body));
                    (
                        answer.compare(&other, queries),
                        answer.is_prose() && other.is_prose(),
                    )
                }
            };
            let compared = Compared {
                group,
                agreement,
                is_prose,
            };
            match known {
                None => results.push(compared),
                Some(known) if agreement.agrees() => results[known] = compared,
                Some(_) => {}
            }
        }
        results
    }

    /// An answer with an `ANSWERID`, or whose bytes a neighbour has too, stays in the group of those.
    pub(in crate::cache) fn join_if_alone(&mut self, slot: Slot, group: u32, near: &[Candidate]) {
        let body = &self.entry(slot).body;
        let has_its_bytes = |other: &Candidate| {
            other.slot != slot
                && self.entry(other.slot).body.stored_answer() == body.stored_answer()
        };
        if body.answer_id().is_none() && !near.iter().any(has_its_bytes) {
            self.set_group(slot, group);
        }
    }

    pub(in crate::cache) fn set_group(&mut self, slot: Slot, group: u32) {
        if group != self.entry(slot).answer_group() {
            self.store.set_answer_group(slot, group);
            self.journal.group(self.store.entry(slot));
        }
    }
}

fn read(body: &Body) -> Answer {
    (body.answer_within(MAX_COMPARED_BYTES)).map_or(Answer::Opaque, |bytes| Answer::of(&bytes))
}
