//! How the pairs that each entry was part of have turned out. Most entries have no record.

use std::collections::BTreeMap;

use super::slab::Slot;
use crate::judge::learner::TrackRecord;

/// An item's share of a tree node.
const ITEM_BYTES: usize = 14;

#[derive(Default)]
pub struct TrackRecords(BTreeMap<Slot, TrackRecord>);

impl TrackRecords {
    pub fn memory_bytes(&self) -> usize {
        self.0.len() * ITEM_BYTES
    }

    pub fn of(&self, slot: Slot) -> TrackRecord {
        self.0.get(&slot).copied().unwrap_or_default()
    }

    pub fn set(&mut self, slot: Slot, record: TrackRecord) {
        if record == TrackRecord::default() {
            self.0.remove(&slot);
        } else {
            self.0.insert(slot, record);
        }
    }
}
