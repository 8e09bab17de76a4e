//! Says why an error budget serves nothing, and what to do about it.

use crate::cache::parse::keywords;
use crate::cache::state::Cache;

const SMALLEST_PROVABLE_BUDGET: f64 = 0.002;
/// This many near misses in a row without a lesson are more than were just under way.
const MAX_UNANSWERED: u64 = 50;
/// Only a part of the lessons are evidence, but by this many for each allowed error there would be enough.
const PATIENCE: f64 = 40.0;
/// Until then, one unlucky error can keep a budget from serving.
const GRACE: f64 = 10.0;

keywords! {
    /// What `MAXERROR` is doing.
    BudgetStatus {
        Serving = "serving",
        Learning = "learning",
        NoLessons = "no_lessons",
        AnswersUnclear = "answers_unclear",
        TooManyErrors = "too_many_errors",
        TooSmall = "too_small",
    }
}

impl Cache {
    pub fn budget_status(&self, now: u64) -> Option<BudgetStatus> {
        let (budget, learner) = (self.settings.max_error, self.learner.as_deref());
        let policy = learner.map(|learner| learner.policy).unwrap_or_default();
        let is_forming = learner.is_some_and(|learner| learner.yardstick.is_forming());
        let compares = !self.matcher().has_reviewer(now) && !is_forming;
        let patience = if policy.has_evidence { GRACE } else { PATIENCE };
        self.settings
            .has_budget()
            .then_some(if policy.is_serving() {
                BudgetStatus::Serving
            } else if budget < SMALLEST_PROVABLE_BUDGET {
                BudgetStatus::TooSmall
            } else if self.unanswered_misses >= MAX_UNANSWERED {
                BudgetStatus::NoLessons
            } else if compares && self.findings().seldom_agree() {
                BudgetStatus::AnswersUnclear
            } else if learner.map_or(0, |learner| learner.lessons_of_traffic) as f64 * budget
                < patience
            {
                BudgetStatus::Learning
            } else {
                BudgetStatus::TooManyErrors
            })
    }

    /// What waiting will not mend.
    pub fn budget_warning(&self, now: u64) -> Option<String> {
        match self.budget_status(now)? {
            BudgetStatus::Serving if self.unanswered_misses >= MAX_UNANSWERED => Some(format!(
                "MAXERROR may be exceeded unnoticed, as no SET or verdict has followed the last {} near misses; \
                 for a preloaded FAQ, {}, or set MAXERROR 0 to let the judge decide",
                self.unanswered_misses,
                self.how_to_review()
            )),
            BudgetStatus::Learning => None,
            _ => self.budget_advice(now),
        }
    }

    fn how_to_review(&self) -> &'static str {
        match self.settings.review {
            0 => "set REVIEW 100 and run 'scache review'",
            _ => "run 'scache review' or another reviewer",
        }
    }

    pub fn budget_advice(&self, now: u64) -> Option<String> {
        let review = self.how_to_review();
        let (budget, has_reviewer) = (self.settings.max_error, self.matcher().has_reviewer(now));
        Some(match self.budget_status(now)? {
            BudgetStatus::Serving => return None,
            BudgetStatus::TooSmall => {
                "MAXERROR is too small for the learner ever to prove, so no near match is served; use 0.002 or more".into()
            }
            BudgetStatus::Learning => format!(
                "MAXERROR serves no near match yet, as it must first see how at least {:.0} good candidates turn out; \
                 go on calling SET after each miss, or {review}",
                3.0 / budget
            ),
            BudgetStatus::NoLessons if has_reviewer => format!(
                "MAXERROR serves no near match, as no verdict has come for the last {} near misses; \
                 see that the reviewer runs and keeps up, and that lookups go to the primary",
                self.unanswered_misses
            ),
            BudgetStatus::NoLessons => format!(
                "MAXERROR serves no near match, as it learns from the SET after a miss, and none has followed the last {} near misses; \
                 for a preloaded FAQ, {review}, or set MAXERROR 0 to let the judge decide",
                self.unanswered_misses
            ),
            BudgetStatus::AnswersUnclear => format!(
                "MAXERROR serves no near match, as it seldom finds two answers the same; send ANSWERID with each SET, or {review}"
            ),
            BudgetStatus::TooManyErrors if has_reviewer => format!(
                "MAXERROR serves no near match, as the reviewer rejects more than {budget} of even the surest ones; \
                 raise MAXERROR, or check the reviewer, whose own mistakes count as errors"
            ),
            BudgetStatus::TooManyErrors => format!(
                "MAXERROR serves no near match, as more than {budget} of even the surest ones seem to have another answer; \
                 raise MAXERROR, or, if those answers are only worded differently, send ANSWERID or {review}"
            ),
        })
    }
}
