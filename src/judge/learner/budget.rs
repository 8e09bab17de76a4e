//! Turns recent outcomes into the lowest score that may be served within an error budget.
//!
//! Above the cut-off, only audits and verdicts are seen. Weighting each by the hits that it stands
//! for is unbiased, but one unlucky audit would swing the estimate by more than the budget. So the
//! weights give only the mix of traffic. The error rates come from a curve through all outcomes,
//! corrected by the ratio of errors seen to errors expected above the cut-off itself.

use std::collections::VecDeque;
use std::f64::consts::LN_2;

use super::error_curve::{ErrorCurve, NOISE_FLOOR, Point};
use super::model::sigmoid;
/// The outcomes remembered.
pub const WINDOW: usize = 4096;
/// An answer that is more likely wrong than right is never served.
const LOWEST_SCORE: f32 = 0.0;
const STEPS_PER_UNIT: usize = 16;
const STEPS: usize = 7 * STEPS_PER_UNIT;
/// Above a cut-off, the curve counts as much as this many errors seen there.
const CURVE_ERRORS: f64 = 2.0;
/// Standard deviations that must fit between the estimate and the budget.
const CAUTION: f64 = 1.28;
/// Most hits are right, so a reviewer's slips add more errors than they hide. That is a margin of its own.
const CAUTION_WITH_REVIEWER: f64 = 0.1;
/// So do answers that are wrongly found different, where most are compared by meaning.
const CAUTION_BY_MEANING: f64 = 0.7;
/// The model and the traffic move, so an outcome's weight in the mix halves after this many lookups.
const MIX_HALF_LIFE: f64 = 300.0;
/// Errors are rare, so the evidence about them halves only after this many more outcomes.
const EVIDENCE_HALF_LIFE: f64 = 800.0;
/// Nothing is served until enough outcomes were seen to expect this many errors at the budget,
/// and no cut-off is chosen without this many above it.
const MIN_EVIDENCE: f64 = 3.0;
const MIN_EVIDENCE_ABOVE: f64 = 1.0;
/// The log-likelihood ratio at which a run of errors means that the traffic has changed.
const ALARM: f32 = 6.5;
/// Past this ratio, audits grow more frequent, so that a suspicion is soon confirmed or cleared.
const SUSPICION: f32 = 1.2;

/// How the best candidate of one query turned out.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Observation {
    /// The model's score before it learned the outcome.
    pub score: f32,
    /// The lookups that this one stands for: 1 for a miss, more for an audit, 0 if none preceded it.
    pub weight: f32,
    /// The chance that it was wrong: 0 or 1, unless its answer could only be compared by meaning.
    pub wrong: f32,
    pub witness: Witness,
}

/// Who says how a candidate turned out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Witness {
    /// The answer that the application stored after the miss.
    Write,
    /// Users report errors and not successes, so a complaint is no sample.
    Complaint,
    Reviewer,
}

/// How the recent candidates turned out, and the CUSUM of their unexpected errors.
#[derive(Clone, Default)]
pub struct Outcomes {
    pub recent: VecDeque<Observation>,
    /// A cumulative sum that errors raise, and successes lower.
    pub cusum: f32,
}

/// Whether the errors show that the queries have changed.
#[derive(PartialEq, Eq)]
pub enum Traffic {
    Steady,
    Changed,
}

/// The share of served hits that are wrong, with its 95% interval.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    pub share: f64,
    pub low: f64,
    pub high: f64,
}

/// Which scores are served, and how often each is audited.
#[derive(Clone, Copy, Debug, Default)]
pub struct Policy {
    /// The least score served, and what serving from there up is expected to cost.
    serving: Option<(f32, Estimate)>,
    budget: f64,
    /// Scales the audit rate: high while outcomes are few, and low once they are many.
    audit_scale: f64,
    min_audit_rate: f64,
    /// Whether enough outcomes were seen to judge the budget by.
    pub has_evidence: bool,
}

impl Policy {
    pub fn serves(&self, score: f32) -> bool {
        self.serving.is_some_and(|(cut_off, _)| score >= cut_off)
    }

    pub fn is_serving(&self) -> bool {
        self.serving.is_some()
    }

    pub fn estimate(&self) -> Option<Estimate> {
        self.serving
            .map(|(_, estimate)| estimate)
            .filter(|estimate| estimate.high.is_finite())
    }

    /// The share of would-be hits with this score to audit: most where most errors are expected.
    pub fn audit_rate(&self, score: f32) -> f64 {
        (self.audit_scale * forecast(score, self.budget).sqrt())
            .max(self.min_audit_rate)
            .min(0.3)
    }
}

/// The chance of an error at this score, before any correction.
fn forecast(score: f32, budget: f64) -> f64 {
    (sigmoid(-f64::from(score)) + NOISE_FLOOR * budget).min(0.9)
}

/// Sums over the observations in a range of scores.
#[derive(Clone, Copy, Default)]
struct Tally {
    samples: f64,
    evidence: f64,
    forecast: f64,
    errors: f64,
    /// An outcome that is only a chance of an error varies less than one that is 0 or 1.
    variance: f64,

    lookups: f64,
    complaints: f64,
}

impl Outcomes {
    pub fn observe(&mut self, observation: Observation, budget: f64) -> Traffic {
        if observation.score.is_nan() || observation.score < LOWEST_SCORE {
            return Traffic::Steady;
        }
        if self.recent.len() >= WINDOW {
            self.recent.pop_front();
        }
        self.recent.push_back(observation);
        let usual = forecast(observation.score, budget);
        // Doubtful candidates are often wrong anyway, and say little about those that are served.
        if observation.witness != Witness::Complaint && usual < 0.25 {
            let changed = (1.5 * usual + 1.5 * budget + 0.02).min(0.95);
            let wrong = f64::from(observation.wrong);
            let log_odds = wrong * libm::log(changed / usual)
                + (1.0 - wrong) * libm::log((1.0 - changed) / (1.0 - usual));
            self.cusum = (self.cusum + log_odds as f32).max(0.0);
        }
        if self.cusum < ALARM {
            return Traffic::Steady;
        }
        *self = Self::default();
        Traffic::Changed
    }

    pub fn keep_only_verdicts(&mut self) {
        self.recent.retain(|seen| seen.witness == Witness::Reviewer);
        self.cusum = 0.0;
    }

    pub fn policy(&self, budget: f64) -> Policy {
        let steps = self.tally();
        let evidence = steps.iter().map(|step| step.samples).sum::<f64>() * budget;
        let mut policy = Policy {
            serving: None,
            budget,
            audit_scale: (3.0 / evidence.sqrt()).clamp(0.2, 2.0),
            min_audit_rate: 0.03 + 0.08 * f64::from((self.cusum - SUSPICION).max(0.0)),
            has_evidence: evidence >= MIN_EVIDENCE,
        };
        let points = steps.iter().map(|step| Point {
            forecast: step.forecast,
            outcomes: step.evidence,
            errors: step.errors,
        });
        let curve = ErrorCurve::fit(points, budget);
        let is_reviewed =
            (self.recent.back()).is_some_and(|last| last.witness == Witness::Reviewer);
        let mut above = Tally::default();
        let (mut expected_of_hits, mut expected_of_samples) = (0.0, 0.0);
        for (number, step) in steps.iter().enumerate().rev() {
            let least = LOWEST_SCORE + number as f32 / STEPS_PER_UNIT as f32;
            let audited = if is_reviewed {
                0.0
            } else {
                policy.audit_rate(least)
            };
            let hits = step.lookups * (1.0 - audited);
            expected_of_hits += hits * curve.at(step.forecast);
            expected_of_samples += step.evidence * curve.at(step.forecast);
            above.samples += step.samples;
            above.errors += step.errors;
            above.variance += step.variance;
            above.lookups += hits;
            above.complaints += step.complaints;
            let seen = CURVE_ERRORS + above.errors;
            let errors = expected_of_hits * seen / (CURVE_ERRORS + expected_of_samples);
            let share = errors.max(above.complaints) / above.lookups;
            let deviation = errors / above.lookups * (CURVE_ERRORS + above.variance).sqrt() / seen;
            let caution = match is_reviewed {
                true => CAUTION_WITH_REVIEWER,
                false if above.variance < 0.75 * above.errors => CAUTION_BY_MEANING,
                false => CAUTION,
            };
            if policy.has_evidence
                && step.samples > 0.0
                && above.samples * budget >= MIN_EVIDENCE_ABOVE
                && share + caution * deviation <= budget
            {
                policy.serving = Some((least, Estimate::around(share, deviation)));
            }
        }
        policy
    }

    fn tally(&self) -> [Tally; STEPS] {
        let mut steps = [Tally::default(); STEPS];
        let (mut freshness, mut credit) = (1.0, 1.0);
        for observation in self.recent.iter().rev() {
            // A write with no lookup before it also shows that time has passed.
            freshness /= 1.0 + f64::from(observation.weight.max(0.1)) * LN_2 / MIX_HALF_LIFE;
            credit /= 1.0 + LN_2 / EVIDENCE_HALF_LIFE;
            let step = &mut steps[(((observation.score - LOWEST_SCORE) * STEPS_PER_UNIT as f32)
                as usize)
                .min(STEPS - 1)];
            if observation.witness == Witness::Complaint {
                step.complaints += freshness;
            } else {
                step.samples += 1.0;
                step.evidence += credit;
                step.errors += credit * f64::from(observation.wrong);
                step.variance += credit * f64::from(observation.wrong * observation.wrong);
                step.lookups += freshness * f64::from(observation.weight);
            }
        }
        for (number, step) in steps.iter_mut().enumerate() {
            let middle = LOWEST_SCORE + (number as f32 + 0.5) / STEPS_PER_UNIT as f32;
            step.forecast = sigmoid(-f64::from(middle));
        }
        steps
    }
}

impl Estimate {
    /// The interval is symmetric in the logarithm, as that of a small count is.
    fn around(share: f64, deviation: f64) -> Self {
        let factor = libm::exp(1.96 * deviation / share);
        Self {
            share,
            low: share / factor,
            high: (share * factor).min(1.0),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const BUDGET: f64 = 0.05;

    /// Plays lookups whose true log-odds are the score plus `bias`. Returns hits and wrong hits.
    fn play(
        outcomes: &mut Outcomes,
        random: &mut fastrand::Rng,
        lookups: usize,
        bias: f64,
    ) -> (f64, f64) {
        let (mut hits, mut wrong_hits) = (0.0, 0.0);
        let mut policy = outcomes.policy(BUDGET);
        for _ in 0..lookups {
            let score = random.f32() * 8.0 - 1.0;
            let wrong = random.f64() > sigmoid(f64::from(score) + bias);
            let chance = if policy.serves(score) {
                policy.audit_rate(score)
            } else {
                1.0
            };
            if random.f64() < chance {
                outcomes.observe(
                    Observation {
                        score,
                        weight: 1.0 / chance as f32,
                        wrong: wrong.into(),
                        witness: Witness::Write,
                    },
                    BUDGET,
                );
                policy = outcomes.policy(BUDGET);
            } else {
                hits += 1.0;
                wrong_hits += f64::from(wrong);
            }
        }
        (hits, wrong_hits)
    }

    #[test]
    fn keeps_the_budget_even_with_an_overconfident_model() {
        for (seed, bias, least_hits) in [(1, 0.0, 5000.0), (2, -1.0, 3000.0), (3, 1.0, 6000.0)] {
            let (hits, wrong) = play(
                &mut Outcomes::default(),
                &mut fastrand::Rng::with_seed(seed),
                10_000,
                bias,
            );
            assert!(
                hits > least_hits && wrong <= BUDGET * hits,
                "bias {bias}: {wrong} of {hits}"
            );
        }
    }

    #[test]
    fn serves_nothing_without_evidence() {
        assert_eq!(
            play(
                &mut Outcomes::default(),
                &mut fastrand::Rng::with_seed(4),
                40,
                5.0
            )
            .0,
            0.0
        );
    }

    #[test]
    fn stops_soon_after_the_scores_stop_meaning_anything() {
        let (mut outcomes, mut random) = (Outcomes::default(), fastrand::Rng::with_seed(5));
        assert!(play(&mut outcomes, &mut random, 5000, 0.0).0 > 2000.0);
        let (hits, _) = play(&mut outcomes, &mut random, 5000, -20.0);
        assert!(hits < 100.0, "{hits} hits");
    }

    #[test]
    fn keeps_near_the_budget_after_a_moderate_change() {
        let (mut hits, mut wrong) = (0.0, 0.0);
        for seed in 0..8 {
            let (mut outcomes, mut random) = (Outcomes::default(), fastrand::Rng::with_seed(seed));
            play(&mut outcomes, &mut random, 4000, 0.0);
            let after = play(&mut outcomes, &mut random, 4000, -1.3);
            (hits, wrong) = (hits + after.0, wrong + after.1);
        }
        assert!(wrong <= 1.25 * BUDGET * hits, "{wrong} of {hits}");
    }

    #[test]
    fn complaints_alone_can_tighten_the_cut_off() {
        let mut outcomes = Outcomes::default();
        play(&mut outcomes, &mut fastrand::Rng::with_seed(6), 2000, 0.0);
        assert!(outcomes.policy(BUDGET).serves(3.0));
        for _ in 0..200 {
            outcomes.observe(
                Observation {
                    score: 3.0,
                    weight: 0.0,
                    wrong: 1.0,
                    witness: Witness::Complaint,
                },
                BUDGET,
            );
        }
        assert!(!outcomes.policy(BUDGET).serves(3.0));
    }
}
