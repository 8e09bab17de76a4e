//! One cache: entries, indexes, settings and counters. Nothing here knows Redis.
//!
//! Time and randomness are arguments. Every change that replicas must repeat goes to the journal,
//! which the caller drains. A method that returns an error has changed nothing.

mod body;
mod configure;
pub mod counters;
mod error;
mod eviction;
mod footprint;
mod format;
mod graphs;
mod learning;
mod lifetime;
pub mod limits;
mod lookup;
mod neighbours;
mod outcome;
pub mod parse;
mod query;
pub mod settings;
mod space;
mod store;
#[cfg(test)]
mod tests;
mod trial;
mod write;

pub use body::{Body, Details, MAX_COST};
pub use configure::Change;
use counters::Counters;
pub use error::{Error, Result, quoted};
use format::Journal;
pub use format::{Contents, FORMAT_VERSION};
use graphs::Graphs;
pub use lifetime::Expiry;
pub use lookup::{Filter, Lookup};
pub use neighbours::Probe;
pub use outcome::{Candidate, Match, Outcome, Reason};
pub use query::{EntryId, Query};
pub use settings::Settings;
pub use space::{ClientVector, ModelInfo};
pub use store::{Entry, Slot, VectorState};
use store::{NewEntry, Store};
pub use write::{Condition, Embedded, Write, Written};

use crate::judge::learner::{Learner, Lesson};
use crate::vector::Packed;

pub struct Cache {
    settings: Settings,
    store: Store,
    pub counters: Counters,
    graphs: Graphs,
    /// Made by the first lesson.
    learner: Option<Box<Learner>>,
    /// Scopes that a lowered `SCOPEMAX` has left too large.
    overfull_scopes: Vec<Slot>,
    journal: Journal,
}

impl Cache {
    pub fn new(settings: Settings) -> Self {
        let mut cache = Self::blank(settings);
        cache.journal.settings(&cache.settings);
        cache
    }

    fn blank(settings: Settings) -> Self {
        Self {
            settings,
            store: Store::default(),
            counters: Counters::default(),
            graphs: Graphs::default(),
            learner: None,
            overfull_scopes: Vec::new(),
            journal: Journal::default(),
        }
    }

    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    pub fn len(&self) -> usize {
        self.store.len()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn scope_count(&self) -> usize {
        self.store.scopes.len()
    }

    pub fn memory_bytes(&self) -> usize {
        footprint::allocation(size_of::<Self>())
            + self.store.memory_bytes()
            + self.counters.memory_bytes()
            + self.learner.as_deref().map_or(0, Learner::memory_bytes)
    }

    pub fn entry(&self, slot: Slot) -> &Entry {
        self.store.entry(slot)
    }

    pub fn vector(&self, slot: Slot) -> Option<Packed> {
        self.store.vector(self.entry(slot))
    }

    /// The batch that makes a replica repeat every change since the last call.
    pub fn take_journal(&mut self) -> Option<Vec<u8>> {
        self.journal.take()
    }

    // The changes below are shared by commands and by applied records, so they write no journal.

    fn install(&mut self, settings: Settings) {
        let old = std::mem::replace(&mut self.settings, settings);
        let (old_space, space) = (&old.space, &self.settings.space);
        if (old_space.layout(), old_space.fingerprint) != (space.layout(), space.fingerprint)
            && (self.has_vectors() || old_space.fingerprint.is_some())
        {
            self.store.forget_vectors();
        }
        if (old.index, old.max_memory) != (self.settings.index, self.settings.max_memory) {
            self.review_all_graphs();
        }
        if let Some(learner) = &mut self.learner {
            learner.plan(self.settings.max_error);
        }
        if old.scope_max != self.settings.scope_max {
            self.overfull_scopes = self
                .store
                .scopes
                .slots()
                .filter(|&scope| self.is_overfull(scope))
                .collect();
        }
    }

    fn insert(&mut self, entry: NewEntry) -> Slot {
        let slot = self.store.put(entry);
        let scope = self.entry(slot).scope;
        self.review_graph(scope);
        if self.is_overfull(scope) && self.overfull_scopes.last() != Some(&scope) {
            self.overfull_scopes.push(scope);
        }
        slot
    }

    fn discard(&mut self, slot: Slot) -> Entry {
        let entry = self.store.remove(slot);
        self.review_graph(entry.scope);
        if self
            .overfull_scopes
            .last()
            .is_some_and(|&scope| !self.is_overfull(scope))
        {
            self.overfull_scopes.pop();
        }
        entry
    }

    fn learn(&mut self, lesson: &Lesson) {
        self.learner
            .get_or_insert_default()
            .learn(lesson, self.settings.max_error);
    }

    fn set_vector(&mut self, slot: Slot, vector: &VectorState<Packed>) {
        self.store.set_vector(slot, vector);
        self.review_graph(self.entry(slot).scope);
    }
}
