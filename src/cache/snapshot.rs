//! Saves a cache as batches of records, and applies such batches.

use super::error::{Error, Result};
use super::format::read::{self, Record};
use super::format::{Contents, Snapshot, kind};
use super::settings::Settings;
use super::state::Cache;

impl Cache {
    /// Hands out the batches that rebuild this cache.
    pub fn snapshot(&self, contents: Contents, emit: impl FnMut(&[u8])) {
        self.saved_parts().for_each_batch(contents, emit);
    }

    pub fn for_each_record(&self, contents: Contents, visit: impl FnMut(&[u8])) {
        self.saved_parts().for_each_record(contents, visit);
    }

    fn saved_parts(&self) -> Snapshot<'_> {
        Snapshot {
            settings: &self.settings,
            counters: &self.counters,
            learner: self.learner.as_deref(),
            store: &self.store,
        }
    }

    /// Starts a cache from the first batch of a snapshot or a journal.
    pub fn from_batch(batch: &[u8]) -> Result<Self> {
        read::open(batch)?;
        if batch.get(1) != Some(&kind::SETTINGS) {
            return Err(Error::Damaged("a new cache must begin with its settings"));
        }
        let mut cache = Self::blank(Settings::default());
        cache.apply(batch)?;
        Ok(cache)
    }

    /// Applies all of a batch or none of it. Nothing goes to the journal.
    pub fn apply(&mut self, batch: &[u8]) -> Result<()> {
        for record in read::records(batch, self.settings.space.layout())? {
            self.apply_record(record);
        }
        Ok(())
    }

    pub(super) fn apply_record(&mut self, record: Record) {
        match record {
            Record::Settings(settings) => self.install(*settings),
            Record::Entry(entry) => {
                self.insert(entry);
            }
            Record::Remove(id) => {
                if let Some(slot) = self.store.find(id) {
                    self.discard(slot);
                }
            }
            Record::Vector(id, vector) => {
                if let Some(slot) = self.store.find(id) {
                    self.set_vector(slot, &vector);
                }
            }
            Record::Group(id, group) => {
                if let Some(slot) = self.store.find(id) {
                    self.store.set_answer_group(slot, group);
                }
            }
            Record::Vetoes(id, queries) => {
                if let Some(slot) = self.store.find(id) {
                    self.set_vetoes(slot, &queries);
                }
            }
            Record::Approvals(id, queries) => {
                if let Some(slot) = self.store.find(id) {
                    for query in queries {
                        self.store.approvals.set(query, Some(slot));
                    }
                }
            }
            Record::Track(id, record) => {
                if let Some(slot) = self.store.find(id) {
                    self.store.track_records.set(slot, record);
                }
            }
            Record::AnswerSample(sample) => {
                self.learner.get_or_insert_default().yardstick.add(&sample)
            }
            Record::Deadline(id, expires_at) => {
                if let Some(slot) = self.store.find(id) {
                    self.store.set_deadline(slot, expires_at);
                }
            }
            Record::Lesson(lesson) => self.learn(&lesson),
            Record::Learner(learner) => self.learner.insert(learner).plan(self.settings.max_error),
            Record::Counters(counters) => self.counters = *counters,
        }
    }

    pub fn duplicate(&self) -> Result<Self> {
        let mut copy = Ok(Self::blank(self.settings.clone()));
        self.snapshot(Contents::Everything, |batch| {
            if let Ok(Err(error)) = copy.as_mut().map(|copy| copy.apply(batch)) {
                copy = Err(error);
            }
        });
        let mut copy = copy?;
        // A replica copies the deadlines that it has, so the copy owes it the same renewals.
        for (&slot, &replicated) in &self.store.renewed {
            if let Some(twin) = copy.store.find(self.entry(slot).id) {
                copy.store.renewed.insert(twin, replicated);
            }
        }
        Ok(copy)
    }
}
