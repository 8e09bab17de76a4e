//! A stored query with its answer. Times are Unix milliseconds.

use std::num::NonZeroU32;

use super::body::Body;
use super::slab::{Slab, Slot};
use crate::cache::id::EntryId;
use crate::prefetch::prefetch_all;
use crate::vector::Packed;

pub const NEVER: u64 = u64::MAX;
/// A longer answer starts in a group of its own, since hashing it would slow every lookup.
const MAX_HASHED_BYTES: usize = 4096;

/// Where an entry's vector is. `V` is a row of the scope's index, or the vector itself.
#[derive(Clone, Debug, PartialEq)]
pub enum VectorState<V> {
    Present(V),
    /// Not embedded yet, or stored where nothing embeds.
    Missing,
    /// The model cannot represent this text, and never will.
    Unusable,
}

impl<V> VectorState<V> {
    /// Whether asking the embedder again would give the same.
    pub fn is_settled(&self) -> bool {
        !matches!(self, Self::Missing)
    }
}

impl VectorState<Packed> {
    pub fn dim(&self) -> Option<usize> {
        match self {
            Self::Present(vector) => Some(vector.layout().dim),
            _ => None,
        }
    }
}

/// What each server notes for itself about the use of an entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Usage {
    pub used_at: u64,
    pub hits: u32,
}

/// One stored query and answer.
#[derive(Debug)]
pub struct Entry {
    pub id: EntryId,
    pub body: Body,
    pub written_at: u64,
    /// Orders the writes of one millisecond.
    pub order: u32,
    pub expires_at: u64,
    /// In whole seconds, which keeps an entry within 96 bytes.
    pub used_second: u32,
    pub hits: u32,
    pub(in crate::cache) scope: Slot,
    pub(in crate::cache) vector: VectorState<u32>,
    /// The group that the learner found this answer to belong to, if not the one of its own bytes.
    pub(in crate::cache) joined_group: Option<NonZeroU32>,
    pub(super) lexicon_row: u32,
    pub(super) links: [Links; 2],
}

impl Entry {
    pub fn is_live(&self, now: u64) -> bool {
        now < self.expires_at
    }

    /// Entries of one group have the same answer, though perhaps in other words. It is never 0.
    pub fn answer_group(&self) -> u32 {
        self.joined_group
            .map_or_else(|| self.own_group(), NonZeroU32::get)
    }

    /// The group that its `ANSWERID` or its bytes give it.
    pub fn own_group(&self) -> u32 {
        let own = match (self.body.answer_id(), self.body.stored_answer()) {
            (Some(id), _) => EntryId::of(b"id", id),
            (None, answer) if answer.len() <= MAX_HASHED_BYTES => EntryId::of(b"", answer),
            _ => self.id,
        };
        own.prefix().max(1)
    }

    /// When the grace period is over too.
    pub fn ends_at(&self) -> u64 {
        self.expires_at.saturating_add(self.body.grace_ms())
    }

    pub fn age_ms(&self, now: u64) -> u64 {
        now.saturating_sub(self.written_at)
    }

    pub fn ttl_ms(&self, now: u64) -> Option<u64> {
        (self.expires_at != NEVER).then(|| self.expires_at.saturating_sub(now))
    }
}

/// Ends a list of recency.
pub const NONE: Slot = Slot::MAX;

/// An entry's neighbours in one list of recency.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Links {
    pub(super) older: Slot,
    pub(super) newer: Slot,
}

impl Links {
    pub const UNLINKED: Self = Self {
        older: NONE,
        newer: NONE,
    };

    /// Asks for the neighbours, whose links a refresh rewrites.
    pub fn prefetch(&self, entries: &Slab<Entry>) {
        for neighbour in [self.older, self.newer]
            .into_iter()
            .filter_map(|slot| entries.cell(slot))
        {
            prefetch_all(std::slice::from_ref(neighbour));
        }
    }
}

/// The age at which an entry with no hits is known to be hit less than once in ten hours.
pub const COLD_AGE_MS: u64 = 10 * 3_600_000;
