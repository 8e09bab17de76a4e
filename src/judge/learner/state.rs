//! All that one cache has learned, and how a lesson changes it.

use super::budget::{Observation, Outcomes, Policy, Traffic};
use super::evidence::{BASIC, Example};
use super::findings::Findings;
use super::model::Model;
use super::novelty::Novelty;
use crate::judge::answers::{Agreement, Yardstick};

/// A reviewer counts as at work for this long after a verdict.
const REVIEWER_PATIENCE_MS: u64 = 3_600_000;

/// Where a lesson comes from.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Source {
    /// Feedback, or a write of format 1.
    #[default]
    Other,
    /// A write in a large scope, whose query may have had no neighbour.
    Write { is_novel: bool },
    /// How a write's answer compared with the best candidate's.
    Comparison(Agreement),
    /// A reviewer's, given at this time.
    Verdict(u64),
}

/// What one write, verdict or piece of feedback showed.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Lesson {
    pub source: Source,
    /// Candidates, each with the chance that it had the right answer.
    pub examples: Vec<(Example, f32)>,
    /// How the candidate that a lookup would have chosen turned out.
    pub observation: Option<Observation>,
}

/// The model, the evidence about its errors, and what is known of the answers.
#[derive(Clone, Default)]
pub struct Learner {
    pub model: Model,
    pub outcomes: Outcomes,
    pub novelty: Novelty,
    pub findings: Findings,
    pub yardstick: Yardstick,
    pub lessons: u64,
    /// Those since the traffic last changed, or verdicts took the place of comparisons.
    pub lessons_of_traffic: u64,
    /// The time of the last verdict, or 0.
    pub reviewed_at: u64,
    /// Lessons that writes have given since then.
    pub unreviewed: u64,
    /// Derived from the outcomes and the budget.
    pub policy: Policy,
}

impl Learner {
    pub fn starting_from(weights: [f64; BASIC]) -> Self {
        Self {
            model: Model::starting_from(weights),
            ..Self::default()
        }
    }

    pub fn learn(&mut self, lesson: &Lesson, budget: f64) {
        let teaches = u64::from(lesson.source == Source::Other || !lesson.examples.is_empty());
        self.lessons = self.lessons.saturating_add(teaches);
        self.lessons_of_traffic = self.lessons_of_traffic.saturating_add(teaches);
        let mut has_changed = false;
        match lesson.source {
            Source::Other => {}
            Source::Write { is_novel } => has_changed = self.novelty.observe(is_novel),
            Source::Comparison(agreement) => {
                self.unreviewed = self.unreviewed.saturating_add(teaches);
                self.findings.note(agreement);
            }
            Source::Verdict(time) => (self.reviewed_at, self.unreviewed) = (time, 0),
        }
        for (example, right) in &lesson.examples {
            self.model.train(example, *right);
        }
        has_changed |= (lesson.observation)
            .is_some_and(|seen| self.outcomes.observe(seen, budget) == Traffic::Changed);
        if has_changed {
            (self.outcomes, self.lessons_of_traffic) = (Outcomes::default(), 0);
            self.model.forget_certainty();
        }
        if has_changed || lesson.observation.is_some() {
            self.plan(budget);
        }
    }

    pub fn plan(&mut self, budget: f64) {
        self.policy = self.outcomes.policy(budget);
    }

    pub fn memory_bytes(&self) -> usize {
        size_of::<Self>()
            + size_of_val(&*self.model.words)
            + size_of_val(&*self.yardstick.centre)
            + self.outcomes.recent.capacity() * size_of::<Observation>()
    }
}

/// Whether a reviewer whose last verdict came at this time, or never, is still there.
pub fn is_at_work(reviewed_at: u64, now: u64) -> bool {
    reviewed_at > 0 && now < reviewed_at.saturating_add(REVIEWER_PATIENCE_MS)
}
