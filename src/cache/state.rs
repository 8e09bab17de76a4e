//! The parts of a cache, and the changes that commands and applied records share.

use std::collections::BTreeSet;

use super::error::Result;
use super::event::Event;
use super::footprint;
use super::format::Journal;
use super::id::EntryId;
use super::leases::Leases;
use super::lookup::{Matcher, Query};
use super::settings::{Settings, TtlMode};
use super::stats::{Counter, Counters};
use super::store::{Entry, NewEntry, Slot, Store, VectorState};
use super::trial::Trials;
use crate::judge::learner::{Learner, Lesson};
use crate::vector::{GraphJob, Packed};

/// The entries of one key, with their indexes, settings, learner, leases and counters.
pub struct Cache {
    pub(super) settings: Settings,
    pub(super) store: Store,
    pub(super) counters: Counters,
    pub(super) graphs: Graphs,
    /// Made by the first lesson.
    pub(super) learner: Option<Box<Learner>>,
    pub(super) trials: Trials,
    /// This server's near misses under a budget since the last write or lesson.
    pub(super) unanswered_misses: u64,
    /// When this server last got a verdict, or 0.
    pub(super) last_verdict_at: u64,
    /// Scopes that a lowered `SCOPEMAX` has left too large.
    pub(super) overfull_scopes: Vec<Slot>,
    pub(super) journal: Journal,
    pub(super) events: Vec<(Event, EntryId)>,
    pub(super) leases: Leases,
    /// The time of the last write, and its place among the writes of that millisecond.
    pub(super) last_write: (u64, u32),
}

impl Cache {
    pub fn new(settings: Settings) -> Self {
        let mut cache = Self::blank(settings);
        cache.journal.settings(&cache.settings);
        cache
    }

    pub(super) fn blank(settings: Settings) -> Self {
        Self {
            settings,
            store: Store::default(),
            counters: Counters::default(),
            graphs: Graphs::default(),
            learner: None,
            trials: Trials::default(),
            unanswered_misses: 0,
            last_verdict_at: 0,
            overfull_scopes: Vec::new(),
            journal: Journal::default(),
            events: Vec::new(),
            leases: Leases::default(),
            last_write: (0, 0),
        }
    }

    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    pub fn matcher(&self) -> Matcher<'_> {
        Matcher::new(&self.store, &self.settings, self.learner.as_deref())
    }

    /// Reads a query as this cache's normaliser does.
    pub fn query<'a>(&self, scope: &'a [u8], text: &'a [u8]) -> Result<Query<'a>> {
        self.matcher().query(scope, text)
    }

    pub fn counters(&self) -> &Counters {
        &self.counters
    }

    pub fn count_errors(&mut self, count: u64) {
        self.counters.add(Counter::Errors, count);
    }

    pub fn reset_counters(&mut self) {
        self.counters = Counters::default();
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

    /// With the latency histograms, the leases and the cases. Lookups grow those, so they evict nothing.
    pub fn total_bytes(&self) -> usize {
        self.memory_bytes()
            + self.counters.memory_bytes()
            + self.leases.memory_bytes()
            + self.store.cases.memory_bytes()
    }

    pub fn memory_bytes(&self) -> usize {
        footprint::allocation(size_of::<Self>())
            + self.store.memory_bytes()
            + self.learner.as_deref().map_or(0, Learner::memory_bytes)
    }

    /// The answers' length as clients see it, and as it is stored.
    pub fn answer_bytes(&self) -> (usize, usize) {
        self.store.answer_bytes
    }

    /// The ids of the queries that must not be served this entry.
    pub fn vetoes(&self, slot: Slot) -> &[EntryId] {
        self.store.vetoes.of(slot)
    }

    /// The ids of the queries for which a reviewer has approved this entry.
    pub fn approvals(&self, slot: Slot) -> impl Iterator<Item = EntryId> {
        self.store.approvals.of(slot)
    }

    pub fn entry(&self, slot: Slot) -> &Entry {
        self.store.entry(slot)
    }

    pub fn vector(&self, slot: Slot) -> Option<Packed> {
        self.store.vector(self.entry(slot))
    }

    pub fn scope_of(&self, slot: Slot) -> &[u8] {
        self.store.scope_name(self.entry(slot))
    }

    /// The batch that makes a replica repeat every change since the last call.
    pub fn take_journal(&mut self) -> Option<Vec<u8>> {
        self.journal.take()
    }

    /// Whether the journal holds more than new deadlines and what was learned, which no `WATCH` should notice.
    pub fn has_visible_changes(&self) -> bool {
        self.journal.is_visible()
    }

    /// What has happened to entries since the last call.
    pub fn take_events(&mut self) -> Vec<(Event, EntryId)> {
        std::mem::take(&mut self.events)
    }

    // The changes below are shared by commands and by applied records, so they write no journal.

    pub(super) fn install(&mut self, settings: Settings) {
        let old = std::mem::replace(&mut self.settings, settings);
        let (old_space, space) = (&old.space, &self.settings.space);
        let new_model = old_space.fingerprint != space.fingerprint
            && (old_space.fingerprint.is_some() || self.has_vectors());
        if new_model
            || old_space
                .layout()
                .is_some_and(|layout| Some(layout) != space.layout())
        {
            self.store.forget_vectors();
            self.leases.forget_vectors();
            self.store.cases.trim(0, 0);
            self.learner = None;
        }
        self.store
            .cases
            .trim(self.settings.review, self.settings.review_bytes());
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

    pub(super) fn insert(&mut self, entry: NewEntry) -> Slot {
        self.last_write = (entry.written_at, entry.order);
        self.unanswered_misses = 0;
        let slot = self.store.put(entry);
        let scope = self.entry(slot).scope;
        self.review_graph(scope);
        if self.settings.ttl_mode == TtlMode::Adaptive {
            self.store.book_review(slot);
        }
        if self.is_overfull(scope) && self.overfull_scopes.last() != Some(&scope) {
            self.overfull_scopes.push(scope);
        }
        slot
    }

    pub(super) fn discard(&mut self, slot: Slot) -> Entry {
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

    pub(super) fn learn(&mut self, lesson: &Lesson) {
        self.unanswered_misses = 0;
        self.learner
            .get_or_insert_default()
            .learn(lesson, self.settings.max_error);
    }

    /// A veto ends the approval of its query.
    pub(super) fn set_vetoes(&mut self, slot: Slot, queries: &[EntryId]) {
        self.store.vetoes.set(slot, queries);
        for &query in queries {
            if self.store.approvals.entry_for(query) == Some(slot) {
                self.store.approvals.set(query, None);
            }
        }
    }

    pub(super) fn set_vector(&mut self, slot: Slot, vector: &VectorState<Packed>) {
        self.store.set_vector(slot, vector);
        self.review_graph(self.entry(slot).scope);
    }
}

/// The upkeep that the HNSW graphs still need.
#[derive(Default)]
pub(super) struct Graphs {
    /// Scopes whose graph may need to grow or to go.
    pub to_review: BTreeSet<Slot>,
    pub jobs: Vec<GraphJob>,
    pub short_of_memory: bool,
}
