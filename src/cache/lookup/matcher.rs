//! The read-only view of a cache that all finding goes through.

use crate::cache::settings::Settings;
use crate::cache::store::{Entry, Slot, Store};
use crate::judge::confidence::Verdict;
use crate::judge::learner::{Learner, is_at_work};

/// Borrows what a lookup reads. Get one from `Cache::matcher`.
#[derive(Clone, Copy)]
pub struct Matcher<'a> {
    pub(super) store: &'a Store,
    pub(super) settings: &'a Settings,
    pub(super) learner: Option<&'a Learner>,
    pub(super) verdict: Option<&'a Verdict>,
}

impl<'a> Matcher<'a> {
    pub(in crate::cache) fn new(
        store: &'a Store,
        settings: &'a Settings,
        learner: Option<&'a Learner>,
    ) -> Self {
        Self {
            store,
            settings,
            learner,
            verdict: None,
        }
    }

    /// The verdict counts only if the lookup still has the doubt that it is about.
    pub fn with_verdict(self, verdict: Option<&'a Verdict>) -> Self {
        Self { verdict, ..self }
    }

    pub(super) fn entry(&self, slot: Slot) -> &'a Entry {
        self.store.entry(slot)
    }

    /// Whether verdicts take the place of audits and of comparing answers.
    pub(in crate::cache) fn has_reviewer(&self, now: u64) -> bool {
        self.settings.review > 0
            && (self.learner).is_some_and(|learner| is_at_work(learner.reviewed_at, now))
    }

    /// A limit of 0 seconds is no limit.
    pub(super) fn is_older_than(&self, slot: Slot, seconds: u64, now: u64) -> bool {
        seconds > 0 && self.entry(slot).age_ms(now) > seconds * 1000
    }

    /// A veto by an entry's own query bars it for all.
    pub(super) fn is_barred_for_all(&self, slot: Slot) -> bool {
        self.store.vetoes.of(slot).contains(&self.entry(slot).id)
    }
}
