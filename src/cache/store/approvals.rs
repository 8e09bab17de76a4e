//! The queries that a reviewer has allowed an entry to answer. They live and die with its answer.

use std::collections::{BTreeMap, BTreeSet};

use super::slab::Slot;
use crate::cache::id::EntryId;

/// It bounds the work of removing one entry.
pub const MAX_APPROVALS: usize = 4096;
/// An approval's share of the nodes of both trees.
const ITEM_BYTES: usize = 72;

/// A query has at most one approved entry.
#[derive(Default)]
pub struct Approvals {
    by_query: BTreeMap<EntryId, Slot>,
    by_entry: BTreeSet<(Slot, EntryId)>,
}

impl Approvals {
    pub fn len(&self) -> usize {
        self.by_query.len()
    }

    pub fn memory_bytes(&self) -> usize {
        self.len() * ITEM_BYTES
    }

    pub fn entry_for(&self, query: EntryId) -> Option<Slot> {
        self.by_query.get(&query).copied()
    }

    pub fn of(&self, slot: Slot) -> impl Iterator<Item = EntryId> {
        let all = (slot, EntryId::FIRST)..=(slot, EntryId::LAST);
        self.by_entry.range(all).map(|&(_, query)| query)
    }

    /// Approves an entry for this query, or none.
    pub fn set(&mut self, query: EntryId, slot: Option<Slot>) {
        if let Some(old) = self.by_query.remove(&query) {
            self.by_entry.remove(&(old, query));
        }
        if let Some(slot) = slot {
            self.by_query.insert(query, slot);
            self.by_entry.insert((slot, query));
        }
    }

    pub(super) fn forget(&mut self, slot: Slot) {
        for query in Vec::from_iter(self.of(slot)) {
            self.set(query, None);
        }
    }
}
