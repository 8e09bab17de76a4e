//! A write's lesson in the making: its candidates, and how their answers compare with its own.

use super::id::EntryId;
use super::store::{Entry, Slot, Store};
use crate::judge::answers::Agreement;
use crate::judge::learner::{Example, sigmoid};

/// Names one write of an entry, which may have been replaced or removed when the name is used.
#[derive(Clone, Copy, PartialEq)]
pub struct Stamp(EntryId, u64, u32);

impl Stamp {
    pub fn of(entry: &Entry) -> Self {
        Self(entry.id, entry.written_at, entry.order)
    }

    pub fn find(self, store: &Store) -> Option<Slot> {
        (store.find(self.0)).filter(|&slot| Self::of(store.entry(slot)) == self)
    }
}

/// One of the candidates that the lookup before a write had weighed.
pub struct Pairing {
    pub entry: Stamp,
    pub example: Example,
    pub agreement: Agreement,
    /// What being alike in meaning adds to the log-odds of being the same.
    pub likeness: f32,
    /// The start of its answer, if that is to be embedded.
    pub opening: Option<String>,
}

impl Pairing {
    /// The chance that it had the right answer. A model cannot tell answers apart that differ in a fine
    /// point, so being alike only adds to what the queries' words had promised.
    pub fn label(&self) -> Option<f32> {
        match self.agreement {
            Agreement::Identical | Agreement::Same => Some(1.0),
            Agreement::Alike => {
                Some(sigmoid(self.example.odds_by_words() + f64::from(self.likeness)) as f32)
            }
            Agreement::Different => Some(0.0),
            Agreement::Unclear => None,
        }
    }
}

/// It waits outside its cache while workers embed the answers.
pub struct Trial {
    pub(super) entry: Stamp,
    pub(super) opening: Option<String>,
    /// Best first.
    pub(super) pairings: Vec<Pairing>,
    /// The best one's score, and the lookups that it stands for.
    pub(super) score: f32,
    pub(super) weight: f32,
}

impl Trial {
    /// The texts to embed, the write's own first.
    pub fn openings(&self) -> impl Iterator<Item = &str> {
        let others = self.pairings.iter().map(|pairing| &pairing.opening);
        [&self.opening]
            .into_iter()
            .chain(others)
            .flatten()
            .map(String::as_str)
    }
}

/// The trials that wait for their answers' vectors.
#[derive(Default)]
pub struct Trials {
    pub unstarted: Vec<Trial>,
    /// With those under way.
    pub pending: usize,
    /// The vector of the last answer, which is taken to be unrelated to the next.
    pub last_answer: Vec<f32>,
}
