//! The open cases of a review. They are a sample that one server holds, and are never saved or replicated.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use super::slab::Slot;
use crate::cache::footprint;
use crate::cache::id::EntryId;
use crate::judge::learner::Example;
use crate::vector::Packed;

/// A case's share of the nodes of the four trees.
const INDEX_BYTES: usize = 120 + 2 * size_of::<Case>();

/// The time at which a case was opened, and a number that rises. With the time, no id returns after a restart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct CaseId {
    pub opened_at: u64,
    serial: u64,
}

impl CaseId {
    const FIRST: Self = Self {
        opened_at: 0,
        serial: 0,
    };

    pub fn parse(word: &[u8]) -> Option<Self> {
        let (time, serial) = std::str::from_utf8(word).ok()?.split_once('-')?;
        Some(Self {
            opened_at: time.parse().ok()?,
            serial: serial.parse().ok()?,
        })
    }
}

impl fmt::Display for CaseId {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}-{}", self.opened_at, self.serial)
    }
}

/// The question whether an entry has the right answer to a query of its scope.
pub struct Case {
    pub slot: Slot,
    pub query: Box<[u8]>,
    pub query_id: EntryId,
    pub is_respelled: bool,
    pub vector: Option<Packed>,
    pub served: bool,
    /// What the learner saw of the pair, if it was the learner's best candidate.
    pub example: Option<Box<Example>>,
    /// The lookups that this one stands for.
    pub weight: f32,
    /// When it may next be handed out.
    pub due_at: u64,
    pub offers: u32,
}

impl Case {
    pub fn memory_bytes(&self) -> usize {
        let vector = (self.vector.as_ref()).map_or(0, |vector| vector.layout().bytes());
        let example = (self.example.as_ref()).map_or(0, |example| {
            size_of::<Example>() + size_of_val(&*example.words)
        });
        INDEX_BYTES
            + [self.query.len(), vector, example]
                .map(footprint::allocation)
                .iter()
                .sum::<usize>()
    }
}

/// The cases, by id, by their turn, by entry and by query. A query has at most one.
#[derive(Default)]
pub struct Cases {
    all: BTreeMap<CaseId, Case>,
    by_turn: BTreeSet<(u64, CaseId)>,
    by_entry: BTreeSet<(Slot, CaseId)>,
    by_query: BTreeMap<EntryId, CaseId>,
    bytes: usize,
    /// How many were ever opened, and how many lookups were considered for one.
    pub opened: u64,
    pub draws: u64,
}

impl Cases {
    pub fn len(&self) -> usize {
        self.all.len()
    }

    pub fn memory_bytes(&self) -> usize {
        self.bytes
    }

    /// How many are with a reviewer.
    pub fn claimed(&self, now: u64) -> usize {
        self.by_turn.range((now + 1, CaseId::FIRST)..).count()
    }

    pub fn get(&self, id: CaseId) -> Option<&Case> {
        self.all.get(&id)
    }

    pub fn has_query(&self, query: EntryId) -> bool {
        self.by_query.contains_key(&query)
    }

    /// The one that has waited longest for a reviewer.
    pub fn next_due(&self, now: u64) -> Option<CaseId> {
        let &(due_at, id) = self.by_turn.first()?;
        (due_at <= now).then_some(id)
    }

    /// The newest case that is older than `id`, or than none.
    pub fn before(&self, id: Option<CaseId>) -> Option<(CaseId, &Case)> {
        let end = id.map_or(std::ops::Bound::Unbounded, std::ops::Bound::Excluded);
        let (&id, case) = self
            .all
            .range((std::ops::Bound::Unbounded, end))
            .next_back()?;
        Some((id, case))
    }

    /// `salt` keeps apart the ids of caches that follow each other at one key.
    pub fn open(&mut self, case: Case, now: u64, salt: u16) {
        self.opened += 1;
        let serial = self.opened << 16 | u64::from(salt);
        self.put(
            CaseId {
                opened_at: now,
                serial,
            },
            case,
        );
    }

    pub fn put(&mut self, id: CaseId, case: Case) {
        self.bytes += case.memory_bytes();
        self.by_turn.insert((case.due_at, id));
        self.by_entry.insert((case.slot, id));
        self.by_query.insert(case.query_id, id);
        self.all.insert(id, case);
    }

    pub fn take(&mut self, id: CaseId) -> Option<Case> {
        let case = self.all.remove(&id)?;
        self.bytes -= case.memory_bytes();
        self.by_turn.remove(&(case.due_at, id));
        self.by_entry.remove(&(case.slot, id));
        self.by_query.remove(&case.query_id);
        Some(case)
    }

    pub fn forget_query(&mut self, query: EntryId) {
        if let Some(&id) = self.by_query.get(&query) {
            self.take(id);
        }
    }

    pub(super) fn forget_entry(&mut self, slot: Slot) {
        while let Some(&(owner, id)) = self.by_entry.range((slot, CaseId::FIRST)..).next()
            && owner == slot
        {
            self.take(id);
        }
    }

    /// Drops the newest until the rest fit.
    pub fn trim(&mut self, most: usize, most_bytes: usize) {
        while (self.len() > most || self.bytes > most_bytes)
            && let Some((id, _)) = self.before(None)
        {
            self.take(id);
        }
    }
}
