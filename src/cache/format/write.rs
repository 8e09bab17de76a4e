//! Writes records. `read.rs` mirrors each function here.

use super::kinds::{FORMAT_VERSION, kind, vector_kind};
use super::learner::{write_learner, write_lesson, write_sample};
use crate::cache::codec::Writer;
use crate::cache::id::EntryId;
use crate::cache::parse::Keyword;
use crate::cache::settings::{SETTINGS, Settings, Shown};
use crate::cache::stats::Counters;
use crate::cache::store::{Entry, MAX_APPROVALS, NEVER, Store, VectorState};
use crate::judge::answers::Sample;
use crate::judge::learner::{Learner, Lesson, TrackRecord};
use crate::text::NORMALIZER_VERSION;

const BATCH_BYTES: usize = 64 << 10;

/// How much of a cache a snapshot holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Contents {
    /// What a primary and its replicas agree on.
    Replicated,
    /// That, with this server's counters and recency.
    Everything,
}

/// The changes that have not been replicated yet.
#[derive(Default)]
pub struct Journal {
    bytes: Vec<u8>,
    visible: bool,
}

impl Journal {
    pub fn is_visible(&self) -> bool {
        self.visible
    }

    pub fn take(&mut self) -> Option<Vec<u8>> {
        self.visible = false;
        (!self.bytes.is_empty()).then(|| std::mem::take(&mut self.bytes))
    }

    pub fn settings(&mut self, settings: &Settings) {
        write_settings(self.batch(), settings);
    }

    pub fn entry(&mut self, store: &Store, entry: &Entry) {
        write_entry(self.batch(), store, entry, Contents::Replicated);
    }

    pub fn remove(&mut self, id: EntryId) {
        self.batch().push(kind::REMOVE);
        self.bytes.extend(id.0);
    }

    pub fn vector(&mut self, store: &Store, entry: &Entry) {
        self.batch().push(kind::VECTOR);
        self.bytes.extend(entry.id.0);
        write_vector(&mut self.bytes, store, entry);
    }

    pub fn group(&mut self, entry: &Entry) {
        write_group(self.quiet_batch(), entry);
    }

    pub fn vetoes(&mut self, id: EntryId, queries: &[EntryId]) {
        write_queries(self.batch(), kind::VETOES, id, queries);
    }

    pub fn approvals(&mut self, id: EntryId, added: &[EntryId]) {
        write_queries(self.batch(), kind::APPROVALS, id, added);
    }

    pub fn track_record(&mut self, id: EntryId, record: TrackRecord) {
        write_track_record(self.quiet_batch(), id, record);
    }

    pub fn sample(&mut self, sample: &Sample) {
        write_sample(self.quiet_batch(), sample);
    }

    pub fn lesson(&mut self, lesson: &Lesson) {
        write_lesson(self.quiet_batch(), lesson);
    }

    pub fn learner(&mut self, learner: &Learner) {
        write_learner(self.quiet_batch(), learner);
    }

    pub fn deadline(&mut self, entry: &Entry) {
        let out = self.quiet_batch();
        out.push(kind::DEADLINE);
        out.extend(entry.id.0);
        out.number(entry.expires_at);
    }

    fn batch(&mut self) -> &mut Vec<u8> {
        self.visible = true;
        self.quiet_batch()
    }

    fn quiet_batch(&mut self) -> &mut Vec<u8> {
        if self.bytes.is_empty() {
            self.bytes.reserve(1024);
            self.bytes.push(FORMAT_VERSION);
        }
        &mut self.bytes
    }
}

/// The parts of a cache that are saved.
pub struct Snapshot<'a> {
    pub settings: &'a Settings,
    pub counters: &'a Counters,
    pub learner: Option<&'a Learner>,
    pub store: &'a Store,
}

impl Snapshot<'_> {
    pub fn for_each_batch(&self, contents: Contents, mut emit: impl FnMut(&[u8])) {
        let mut batch = vec![FORMAT_VERSION];
        self.for_each_record(contents, |record| {
            if batch.len() >= BATCH_BYTES {
                emit(&batch);
                batch.truncate(1);
            }
            batch.extend_from_slice(record);
        });
        emit(&batch);
    }

    /// Entries come least recently used first, so applying them restores their order.
    pub fn for_each_record(&self, contents: Contents, mut visit: impl FnMut(&[u8])) {
        let mut record = Vec::new();
        let mut emit = |write: &dyn Fn(&mut Vec<u8>)| {
            record.clear();
            write(&mut record);
            visit(&record);
        };
        emit(&|out| write_settings(out, self.settings));
        if contents == Contents::Everything {
            emit(&|out| write_counters(out, self.counters));
        }
        if let Some(learner) = self.learner {
            emit(&|out| write_learner(out, learner));
        }
        for slot in self.store.least_recently_used() {
            let (entry, vetoes) = (self.store.entry(slot), self.store.vetoes.of(slot));
            emit(&|out| write_entry(out, self.store, entry, contents));
            if entry.joined_group.is_some() {
                emit(&|out| write_group(out, entry));
            }
            if !vetoes.is_empty() {
                emit(&|out| write_queries(out, kind::VETOES, entry.id, vetoes));
            }
            for approved in Vec::from_iter(self.store.approvals.of(slot)).chunks(MAX_APPROVALS) {
                emit(&|out| write_queries(out, kind::APPROVALS, entry.id, approved));
            }
            let record = self.store.track_records.of(slot);
            if record != TrackRecord::default() {
                emit(&|out| write_track_record(out, entry.id, record));
            }
        }
    }
}

/// Settings go by name, so a release that adds one still reads what earlier ones wrote.
fn write_settings(out: &mut Vec<u8>, settings: &Settings) {
    out.extend([kind::SETTINGS, NORMALIZER_VERSION]);
    out.bytes(
        settings
            .space
            .fingerprint
            .map(u64::to_le_bytes)
            .as_ref()
            .map_or(&[], |bytes| bytes),
    );
    for setting in SETTINGS {
        let value = match setting.get(settings) {
            Shown::Word(word) => word.to_owned(),
            Shown::Whole(number) => number.to_string(),
            Shown::Real(number) => number.to_string(),
            Shown::Unset => continue,
        };
        out.bytes(setting.name.as_bytes());
        out.bytes(value.as_bytes());
    }
    out.bytes(b"");
}

fn write_counters(out: &mut Vec<u8>, counters: &Counters) {
    out.push(kind::COUNTERS);
    out.extend(counters.cost_saved.to_le_bytes());
    for (name, count) in counters
        .all()
        .chain(
            counters
                .reasons()
                .map(|(reason, count)| (reason.word(), count)),
        )
        .filter(|(_, count)| *count > 0)
    {
        out.bytes(name.as_bytes());
        out.number(count);
    }
    out.bytes(b"");
}

fn write_entry(out: &mut Vec<u8>, store: &Store, entry: &Entry, contents: Contents) {
    out.push(kind::ENTRY);
    out.extend(entry.id.0);
    out.bytes(store.scope_name(entry));
    out.bytes(entry.body.as_bytes());
    out.number(entry.written_at);
    out.number(entry.order.into());
    out.number(if entry.expires_at == NEVER {
        0
    } else {
        entry.expires_at
    });
    let with_usage = contents == Contents::Everything;
    out.push(with_usage.into());
    if with_usage {
        out.number(u64::from(entry.used_second) * 1000);
        out.number(entry.hits.into());
    }
    write_vector(out, store, entry);
}

fn write_group(out: &mut Vec<u8>, entry: &Entry) {
    out.push(kind::GROUP);
    out.extend(entry.id.0);
    out.extend(entry.answer_group().to_le_bytes());
}

fn write_track_record(out: &mut Vec<u8>, id: EntryId, record: TrackRecord) {
    out.push(kind::TRACK_RECORD);
    out.extend(id.0);
    out.extend([record.right, record.wrong]);
}

fn write_queries(out: &mut Vec<u8>, kind: u8, id: EntryId, queries: &[EntryId]) {
    out.push(kind);
    out.extend(id.0);
    out.number(queries.len() as u64);
    out.extend(queries.iter().flat_map(|query| query.0));
}

fn write_vector(out: &mut Vec<u8>, store: &Store, entry: &Entry) {
    if let Some((index, row)) = store.vector_row(entry) {
        let mut bytes = Vec::new();
        index.write_bytes(row, &mut bytes);
        out.push(vector_kind::PRESENT);
        out.bytes(&bytes);
    } else if entry.vector == VectorState::Missing {
        out.push(vector_kind::MISSING);
    } else {
        out.push(vector_kind::UNUSABLE);
    }
}
