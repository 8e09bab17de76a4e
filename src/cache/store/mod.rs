//! A cache's entries with every index over them. It decides nothing: callers say what comes and goes.
//!
//! An entry is in all of the indexes or in none: `put` and `remove` are the only ways in and out.

mod approvals;
mod body;
mod cases;
mod compression;
mod entry;
mod paraphrases;
mod recency;
mod scopes;
mod signatures;
mod slab;
mod table;
mod tags;
mod track_records;
mod unpacking;
mod vetoes;

use std::collections::{BTreeMap, BTreeSet};

use super::footprint;
use super::id::EntryId;
use crate::prefetch::prefetch_all;
use crate::text::lexical::Signature;
use crate::vector::{Packed, VectorIndex};
use approvals::Approvals;
pub use approvals::MAX_APPROVALS;
pub use body::{Body, Details, MAX_COST, StoreOptions};
use cases::Cases;
pub use cases::{Case, CaseId};
use entry::Links;
pub use entry::{COLD_AGE_MS, Entry, NEVER, Usage, VectorState};
use paraphrases::Paraphrases;
use recency::CacheRecency;
pub use scopes::Scopes;
use slab::Slab;
pub use slab::Slot;
use table::SlotTable;
use tags::Tags;
use track_records::TrackRecords;
pub use unpacking::{check_reply, count_unpacking_to};
pub use vetoes::MAX_VETOES;
use vetoes::Vetoes;

/// The processor follows a longer read by itself.
const PREFETCHED_BYTES: usize = 512;

/// An entry on its way into the store.
#[derive(Debug)]
pub struct NewEntry<'a> {
    pub id: EntryId,
    pub scope: &'a [u8],
    pub body: Body,
    pub written_at: u64,
    pub order: u32,
    pub expires_at: u64,
    pub usage: Usage,
    pub vector: VectorState<Packed>,
}

/// The entries, and the indexes that find them by id, text, scope, tag, recency and deadline.
#[derive(Default)]
pub struct Store {
    entries: Slab<Entry>,
    by_id: SlotTable,
    /// By scope and query as written, so that a repeat needs no normalising and no MD5.
    by_text: SlotTable,
    pub scopes: Scopes,
    pub vetoes: Vetoes,
    pub approvals: Approvals,
    pub track_records: TrackRecords,
    /// Lookups open them, so they are no part of `memory_bytes`.
    pub cases: Cases,
    pub tags: Tags,
    pub paraphrases: Paraphrases,
    recency: CacheRecency,
    deadlines: BTreeSet<(u64, Slot)>,
    /// When to see whether an adaptive entry has gone cold.
    reviews: BTreeSet<(u64, Slot)>,
    /// Entries whose deadline has moved, and the one that replicas still have.
    pub renewed: BTreeMap<Slot, u64>,
    missing_vectors: BTreeSet<Slot>,
    body_bytes: usize,
    /// Unpacked, and as stored.
    pub answer_bytes: (usize, usize),
}

impl Store {
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn memory_bytes(&self) -> usize {
        self.entries.memory_bytes()
            + self.body_bytes
            + self.vetoes.memory_bytes()
            + self.approvals.memory_bytes()
            + self.track_records.memory_bytes()
            + self.by_id.memory_bytes()
            + self.by_text.memory_bytes()
            + self.scopes.memory_bytes()
            + footprint::tree(&self.deadlines)
            + footprint::tree(&self.reviews)
            + self.tags.memory_bytes()
            + self.paraphrases.memory_bytes()
            + footprint::tree(&self.missing_vectors)
    }

    pub fn find(&self, id: EntryId) -> Option<Slot> {
        self.by_id.find(id.0, |slot| self.entries[slot].id == id)
    }

    /// The entry that was written with these very bytes. It asks early for all that a hit goes on to read.
    pub fn find_verbatim(&self, scope: &[u8], query: &[u8]) -> Option<Slot> {
        self.by_text.find((scope, query), |slot| {
            let entry = &self.entries[slot];
            let body = entry.body.as_bytes();
            prefetch_all(&body[..body.len().min(PREFETCHED_BYTES)]);
            entry.links[0].prefetch(&self.entries);
            if entry.links[1] != entry.links[0] {
                entry.links[1].prefetch(&self.entries);
            }
            entry.body.query() == query && self.scope_name(entry) == scope
        })
    }

    pub fn get(&self, slot: Slot) -> Option<&Entry> {
        self.entries.get(slot)
    }

    pub fn entry(&self, slot: Slot) -> &Entry {
        &self.entries[slot]
    }

    pub fn scope_name(&self, entry: &Entry) -> &[u8] {
        &self.scopes.all[entry.scope].name
    }

    /// The index that holds the entry's vector, and the row.
    pub fn vector_row(&self, entry: &Entry) -> Option<(&VectorIndex, u32)> {
        let VectorState::Present(row) = entry.vector else {
            return None;
        };
        Some((self.scopes.all[entry.scope].vectors()?, row))
    }

    pub fn vector(&self, entry: &Entry) -> Option<Packed> {
        self.vector_row(entry).map(|(index, row)| index.get(row))
    }

    pub fn vector_state(&self, entry: &Entry) -> VectorState<Packed> {
        match self.vector(entry) {
            Some(vector) => VectorState::Present(vector),
            None if entry.vector == VectorState::Missing => VectorState::Missing,
            None => VectorState::Unusable,
        }
    }

    pub fn next_slot(&self, from: Slot) -> Option<Slot> {
        self.entries.next_slot(from)
    }

    pub fn least_recently_used(&self) -> impl Iterator<Item = Slot> {
        self.recency.oldest_first(&self.entries)
    }

    pub fn least_recently_used_in(&self, scope: Slot) -> impl Iterator<Item = Slot> {
        self.scopes.all[scope].recency.oldest_first(&self.entries)
    }

    /// The entry that ends first, and when.
    pub fn next_deadline(&self) -> Option<(u64, Slot)> {
        self.deadlines.first().copied()
    }

    pub fn set_deadline(&mut self, slot: Slot, expires_at: u64) {
        let entry = &mut self.entries[slot];
        self.deadlines.remove(&(entry.ends_at(), slot));
        entry.expires_at = expires_at;
        self.deadlines.insert((entry.ends_at(), slot));
    }

    pub fn book_review(&mut self, slot: Slot) {
        self.reviews
            .insert((self.entries[slot].written_at + COLD_AGE_MS, slot));
    }

    pub fn next_review(&self) -> Option<u64> {
        self.reviews.first().map(|&(time, _)| time)
    }

    pub fn take_due_review(&mut self, now: u64) -> Option<Slot> {
        self.next_review().filter(|&time| time <= now)?;
        self.reviews.pop_first().map(|(_, slot)| slot)
    }

    pub fn missing_vectors(&self) -> impl ExactSizeIterator<Item = Slot> {
        self.missing_vectors.iter().copied()
    }

    /// Adds an entry. One with the same id is replaced, and hands on its places in every walk
    /// and, if the answer is the same, what was said of that.
    pub fn put(&mut self, new: NewEntry) -> Slot {
        let signature = Signature::of(new.body.query());
        let mut old = self.find(new.id);
        // Only damaged data can give one id to two scopes.
        if let Some(slot) = old.take_if(|slot| self.scope_name(&self.entries[*slot]) != new.scope) {
            self.remove(slot);
        }
        let scope = self.scopes.join(new.scope);
        let entry = Entry {
            id: new.id,
            body: new.body,
            written_at: new.written_at,
            expires_at: new.expires_at,
            order: new.order,
            used_second: (new.usage.used_at / 1000) as u32,
            hits: new.usage.hits,
            scope,
            vector: VectorState::Unusable,
            joined_group: None,
            lexicon_row: 0,
            links: [Links::UNLINKED; 2],
        };
        let slot = if let Some(slot) = old {
            if self.entries[slot].body.stored_answer() != entry.body.stored_answer() {
                self.forget_judgements(slot);
            }
            let lexicon_row = self.entries[slot].lexicon_row;
            self.scopes.change_lexicon(scope, |signatures| {
                signatures.replace(lexicon_row, signature)
            });
            self.unlink(slot);
            self.entries[slot] = Entry {
                lexicon_row,
                ..entry
            };
            slot
        } else {
            let slot = self.entries.insert(entry);
            self.by_id.insert(new.id.0, slot);
            self.entries[slot].lexicon_row = self
                .scopes
                .change_lexicon(scope, |signatures| signatures.push(signature, slot));
            slot
        };
        self.link(slot, &new.vector);
        slot
    }

    pub fn remove(&mut self, slot: Slot) -> Entry {
        let (scope, row) = (self.entries[slot].scope, self.entries[slot].lexicon_row);
        if let Some(moved) = self
            .scopes
            .change_lexicon(scope, |signatures| signatures.remove(row))
        {
            self.entries[moved].lexicon_row = row;
        }
        self.unlink(slot);
        self.forget_judgements(slot);
        let entry = self.entries.remove(slot);
        self.by_id.remove(entry.id.0, slot);
        entry
    }

    fn forget_judgements(&mut self, slot: Slot) {
        self.vetoes.set(slot, &[]);
        self.approvals.forget(slot);
        self.track_records.set(slot, Default::default());
        self.cases.forget_entry(slot);
    }

    pub fn set_answer_group(&mut self, slot: Slot, group: u32) {
        self.entries[slot].joined_group = group.try_into().ok();
    }

    pub fn note_hit(&mut self, slot: Slot, now: u64) {
        let entry = &mut self.entries[slot];
        entry.hits = entry.hits.saturating_add(1);
        entry.used_second = (now / 1000) as u32;
        let scope = entry.scope;
        self.recency.refresh(&mut self.entries, slot);
        self.scopes.all[scope]
            .recency
            .refresh(&mut self.entries, slot);
    }

    pub fn set_vector(&mut self, slot: Slot, vector: &VectorState<Packed>) {
        let scope = self.entries[slot].scope;
        if let Some((index, row)) = self.vector_row(&self.entries[slot]) {
            let layout = index.layout();
            let moved = |owner, row| self.entries[owner].vector = VectorState::Present(row);
            self.scopes
                .change_vectors(scope, layout, |index| index.remove(row, moved));
        } else if self.entries[slot].vector == VectorState::Missing {
            self.missing_vectors.remove(&slot);
        }
        self.entries[slot].vector = match vector {
            VectorState::Present(vector) => VectorState::Present(self.scopes.change_vectors(
                scope,
                vector.layout(),
                |index| index.insert(slot, vector),
            )),
            VectorState::Missing => {
                self.missing_vectors.insert(slot);
                VectorState::Missing
            }
            VectorState::Unusable => VectorState::Unusable,
        };
    }

    pub fn forget_vectors(&mut self) {
        self.scopes.drop_all_vectors();
        self.missing_vectors = self.entries.slots().collect();
        for &slot in &self.missing_vectors {
            self.entries[slot].vector = VectorState::Missing;
        }
    }

    fn link(&mut self, slot: Slot, vector: &VectorState<Packed>) {
        let entry = &self.entries[slot];
        let scope = entry.scope;
        self.body_bytes += footprint::allocation(entry.body.as_bytes().len());
        self.answer_bytes.0 += entry.body.answer_len();
        self.answer_bytes.1 += entry.body.stored_answer().len();
        self.by_text
            .insert((&*self.scopes.all[scope].name, entry.body.query()), slot);
        if entry.expires_at != NEVER {
            self.deadlines.insert((entry.ends_at(), slot));
        }
        entry
            .body
            .tags()
            .for_each(|tag| self.tags.insert(tag, slot));

        self.recency.push(&mut self.entries, slot);
        self.scopes.all[scope].recency.push(&mut self.entries, slot);
        self.set_vector(slot, vector);
    }

    fn unlink(&mut self, slot: Slot) {
        self.set_vector(slot, &VectorState::Unusable);
        let entry = &self.entries[slot];
        let scope = entry.scope;
        self.body_bytes -= footprint::allocation(entry.body.as_bytes().len());
        self.answer_bytes.0 -= entry.body.answer_len();
        self.answer_bytes.1 -= entry.body.stored_answer().len();
        self.paraphrases.forget(slot);
        self.by_text
            .remove((&*self.scopes.all[scope].name, entry.body.query()), slot);
        self.deadlines.remove(&(entry.ends_at(), slot));
        self.reviews.remove(&(entry.written_at + COLD_AGE_MS, slot));
        self.renewed.remove(&slot);
        entry
            .body
            .tags()
            .for_each(|tag| self.tags.remove(tag, slot));

        self.recency.remove(&mut self.entries, slot);
        self.scopes.all[scope]
            .recency
            .remove(&mut self.entries, slot);
        self.scopes.leave(scope);
    }
}
