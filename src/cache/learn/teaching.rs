//! Hands lessons to the learner, and to the replicas' learners.

use crate::cache::state::Cache;
use crate::cache::store::Slot;
use crate::judge::confidence::Calibration;
use crate::judge::learner::{Estimate, Learner, Lesson};

impl Cache {
    pub fn lessons(&self) -> u64 {
        self.learner.as_ref().map_or(0, |learner| learner.lessons)
    }

    pub fn wrong_share(&self) -> Option<Estimate> {
        self.learner
            .as_ref()
            .filter(|_| self.settings.has_budget())?
            .policy
            .estimate()
    }

    pub(in crate::cache) fn teach(&mut self, lesson: &Lesson) {
        self.started_learner();
        self.journal.lesson(lesson);
        self.learn(lesson);
    }

    pub(in crate::cache) fn started_learner(&mut self) -> &mut Learner {
        let learner = self.learner.take().unwrap_or_else(|| {
            // Replicas are sent the first weights, as another release may ship other ones.
            let learner = Box::new(self.new_learner());
            if self.settings.calibration().is_some() {
                self.journal.learner(&learner);
            }
            learner
        });
        self.learner.insert(learner)
    }

    pub(in crate::cache) fn new_learner(&self) -> Learner {
        let calibrated = |calibration: &Calibration| Learner::starting_from(calibration.learner);
        self.settings
            .calibration()
            .map_or_else(Learner::default, calibrated)
    }

    /// For the two entries of a pair, as far as they exist.
    pub(in crate::cache) fn add_to_track_records(
        &mut self,
        pair: [Option<Slot>; 2],
        is_right: bool,
    ) {
        for slot in pair.into_iter().flatten() {
            let record = self.store.track_records.of(slot).and(is_right);
            self.store.track_records.set(slot, record);
            self.journal.track_record(self.entry(slot).id, record);
        }
    }
}
