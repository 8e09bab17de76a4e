//! Finishes the trials whose answers had to be embedded.

use crate::cache::state::Cache;
use crate::cache::trial::Trial;
use crate::judge::answers::{Agreement, Sample};
use crate::vector::Vector;

impl Cache {
    /// Each must come back to `finish_trial`.
    pub fn take_trials(&mut self) -> Vec<Trial> {
        std::mem::take(&mut self.trials.unstarted)
    }

    pub fn forget_trials(&mut self) {
        self.trials = Default::default();
    }

    pub fn pending_comparisons(&self) -> usize {
        self.trials.pending
    }

    /// `vectors` are those of the trial's openings, as far as the cache's present model has made them.
    pub fn finish_trial(&mut self, mut trial: Trial, vectors: &[Option<&Vector>], now: u64) {
        self.trials.pending = self.trials.pending.saturating_sub(1);
        if !self.settings.has_budget() || self.matcher().has_reviewer(now) {
            return;
        }
        if let [Some(own), others @ ..] = vectors {
            let sample = self.measure(&mut trial, unit(own), others);
            if self.started_learner().yardstick.wants(&sample) {
                self.journal.sample(&sample);
                self.started_learner().yardstick.add(&sample);
            }
            self.trials.last_answer = sample.vector;
            self.join_most_alike(&trial);
        }
        self.conclude(trial);
    }

    fn measure(&mut self, trial: &mut Trial, own: Vec<f32>, others: &[Option<&Vector>]) -> Sample {
        let last_answer = std::mem::take(&mut self.trials.last_answer);
        let yardstick = &self.started_learner().yardstick;
        let mut repeat = None;
        let embedded = (trial.pairings.iter_mut()).filter(|pairing| pairing.opening.is_some());
        for (pairing, other) in embedded.zip(others) {
            let Some(cosine) = other.and_then(|other| yardstick.cosine(&own, &unit(other))) else {
                continue;
            };
            repeat = repeat.or(pairing.example.is_aligned().then_some(cosine));
            if pairing.agreement == Agreement::Unclear {
                (pairing.agreement, pairing.likeness) = yardstick.measure(cosine);
            }
        }
        Sample {
            unrelated: yardstick.cosine(&own, &last_answer),
            vector: own,
            repeat,
        }
    }

    fn join_most_alike(&mut self, trial: &Trial) {
        let alike = (trial.pairings.iter()).filter(|pairing| pairing.agreement == Agreement::Alike);
        if let Some(most) = alike.max_by(|one, other| one.likeness.total_cmp(&other.likeness))
            && let [Some(own), Some(other)] =
                [trial.entry, most.entry].map(|entry| entry.find(&self.store))
            && self.entry(own).joined_group.is_none()
        {
            self.join_if_alone(own, self.entry(other).answer_group(), &[]);
        }
    }
}

fn unit(vector: &Vector) -> Vec<f32> {
    let norm = vector
        .values()
        .iter()
        .map(|value| value * value)
        .sum::<f32>()
        .sqrt();
    vector.values().iter().map(|value| value / norm).collect()
}
