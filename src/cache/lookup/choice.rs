//! Chooses the candidate to serve by the rule in force, and says why another is not served.

use super::outcome::{Candidate, Reason};
use super::rule::{MAX_TRIED, Rule};
use super::screening::Screening;
use super::weighing::Weighed;
use crate::judge::confidence::{Calibration, Doubt, Verdict};
use crate::judge::learner::sigmoid;

impl Screening<'_> {
    /// The candidate to serve, and the best one weighed. The first's refusal is `None`, or `Audit` if
    /// it is held back to be checked.
    pub(super) fn choose(&self, near: &mut [Candidate]) -> (Option<usize>, Option<Weighed>) {
        if matches!(self.rule, Rule::Threshold) {
            return (self.first_acceptable(near), None);
        }
        let Some(best) = self.best(near) else {
            return (None, None);
        };
        let refusal = match self.rule {
            Rule::Calibrated(calibration) if self.is_confident(calibration, near, &best) => None,
            Rule::Calibrated(_) => Some(Reason::Uncertain),
            _ => self.refusal_by_budget(best.score),
        };
        let chosen = (refusal != Some(Reason::Uncertain)).then(|| {
            near[best.position].refusal = refusal;
            near[best.position].differs.clear();
            best.position
        });
        (chosen, Some(best))
    }

    fn refusal_by_budget(&self, score: f32) -> Option<Reason> {
        let policy = self.matcher.learner.map(|learner| learner.policy);
        let Some((policy, query)) = policy.filter(|policy| policy.serves(score)).zip(self.query)
        else {
            return Some(Reason::Uncertain);
        };
        let is_audited = query.id.hash_fraction() < policy.audit_rate(score);
        (is_audited && !self.matcher.has_reviewer(self.now)).then_some(Reason::Audit)
    }

    /// The first candidate that may be served. It and all before it get their verdicts.
    fn first_acceptable(&self, near: &mut [Candidate]) -> Option<usize> {
        let tried = near
            .iter()
            .take(MAX_TRIED)
            .take_while(|candidate| candidate.similarity >= self.threshold)
            .count();
        (0..tried).find(|&position| {
            self.screen(near, position);
            near[position].refusal.is_none()
        })
    }

    fn best(&self, near: &mut [Candidate]) -> Option<Weighed> {
        self.weigh(near).into_iter().next()
    }

    fn is_confident(
        &self,
        calibration: &Calibration,
        near: &mut [Candidate],
        best: &Weighed,
    ) -> bool {
        let verdict = (self.matcher.verdict).filter(|verdict| {
            self.doubt_about(calibration, near, best).as_ref() == Some(&verdict.doubt)
        });
        let verified = |verdict: &Verdict| calibration.verified(best.score, &verdict.entailment);
        let Some((score, is_served)) = verdict.and_then(verified) else {
            return calibration.serves(best.score);
        };
        near[best.position].confidence = Some(sigmoid(score.into()) as f32);
        is_served
    }

    /// The two queries that a verifier should read before this lookup is decided.
    pub(super) fn doubt(&self, near: &mut [Candidate]) -> Option<Doubt> {
        let Rule::Calibrated(calibration) = self.rule else {
            return None;
        };
        let best = self.best(near)?;
        self.doubt_about(calibration, near, &best)
    }

    fn doubt_about(
        &self,
        calibration: &Calibration,
        near: &[Candidate],
        best: &Weighed,
    ) -> Option<Doubt> {
        let stored = self.stored(&near[best.position]);
        (best.is_english && calibration.doubts(best.score)).then(|| {
            Doubt::about(
                &self.matcher.settings.without_noise(stored),
                self.wording()?,
            )
        })?
    }

    /// The verdict on a candidate that was not chosen. Only under a threshold can it be no refusal.
    pub(super) fn refuse(&self, near: &mut [Candidate], position: usize) -> Candidate {
        let comparison = match (self.rule, near[position].refusal) {
            // Where the threshold would have refused too, its reason is the more telling one.
            (Rule::Calibrated(_), _) => self.screen_by(near, position, self.threshold, false),
            (Rule::Budget, Some(Reason::Uncertain)) | (_, None) => {
                self.screen_by(near, position, self.least_similarity, false)
            }
            _ => None,
        };
        let candidate = &mut near[position];
        if candidate.refusal.is_none() && !matches!(self.rule, Rule::Threshold) {
            let comparison = comparison.or_else(|| self.compare(self.stored(candidate)));
            candidate.refusal = Some(Reason::Uncertain);
            candidate.differs = comparison.map(|found| found.terms()).unwrap_or_default();
        }
        candidate.clone()
    }
}
