//! Online Bayesian logistic regression: the log-odds that a candidate has the right answer.
//!
//! Gradient descent needs thousands of examples and a learning rate. Keeping the weights'
//! uncertainty (a Kalman filter, with a full covariance for the dense features and a variance for
//! each word) needs hundreds and none, and lets an unfamiliar example get a timid score.

use std::f64::consts::PI;

use super::evidence::{BASIC, DENSE, Example, TRACK_RECORD};

pub const WORD_SLOTS: usize = 4096;
const DENSE_PRIOR_VARIANCE: f64 = 1.0;
/// A calibration's weights are a better guess than zeros.
const CALIBRATED_VARIANCE: f64 = 0.4;
/// Errors near a query foretell another, which a young cache should not have to find out.
const TRACK_RECORD_WEIGHT: f64 = -0.6;
const WORD_PRIOR_VARIANCE: f32 = 0.05;
/// Added to each dense variance with every example, so that the weights can follow the traffic.
const DRIFT: f64 = 1e-5;

/// A Bayesian logistic regression for whether a candidate's answer is right.
#[derive(Clone)]
pub struct Model {
    pub weights: [f64; DENSE],
    /// A feature past the basic ones has no variance until an example has it. So a model of format 1
    /// scores as it did until it learns again.
    pub covariance: [[f64; DENSE]; DENSE],
    /// The mean and the variance of each hashed word's weight.
    pub words: Box<[[f32; 2]]>,
}

impl Default for Model {
    fn default() -> Self {
        let mut model = Self {
            weights: [0.0; DENSE],
            covariance: [[0.0; DENSE]; DENSE],
            words: vec![[0.0; 2]; WORD_SLOTS].into(),
        };
        model.forget_certainty();
        model
    }
}

struct Belief {
    mean: f64,
    variance: f64,
    /// The covariance times the dense features: the direction in which an example moves the weights.
    gain: [f64; DENSE],
}

impl Belief {
    /// How much the uncertainty pulls the log-odds towards zero.
    fn probit_scale(&self) -> f64 {
        (1.0 + PI * self.variance.max(0.0) / 8.0).sqrt()
    }
}

impl Model {
    pub fn starting_from(weights: [f64; BASIC]) -> Self {
        let mut model = Self::default();
        for (row, weight) in weights.into_iter().enumerate() {
            model.weights[row] = weight;
            model.covariance[row][row] = CALIBRATED_VARIANCE;
        }
        model.weights[TRACK_RECORD] = TRACK_RECORD_WEIGHT;
        model
    }

    pub fn score(&self, example: &Example) -> f32 {
        let belief = self.belief(example);
        (belief.mean / belief.probit_scale()) as f32
    }

    /// `right` is the chance that the example had the right answer.
    pub fn train(&mut self, example: &Example, right: f32) {
        for row in BASIC..DENSE {
            if self.covariance[row][row] == 0.0 && example.dense[row] != 0.0 {
                self.covariance[row][row] = CALIBRATED_VARIANCE;
            }
        }
        let belief = self.belief(example);
        let probit_scale = belief.probit_scale();
        let expected = sigmoid(belief.mean / probit_scale);
        // The slope and the curvature of the label's log-likelihood, as the mean moves.
        let slope = (f64::from(right) - expected) / probit_scale;
        let curvature = expected * (1.0 - expected) / (probit_scale * probit_scale);
        for (row, gain) in belief.gain.iter().enumerate() {
            self.weights[row] += gain * slope;
            for (cell, other) in self.covariance[row].iter_mut().zip(&belief.gain) {
                *cell -= gain * other * curvature;
            }
            if (f64::MIN_POSITIVE..DENSE_PRIOR_VARIANCE).contains(&self.covariance[row][row]) {
                self.covariance[row][row] += DRIFT;
            }
        }
        for &word in &example.words {
            let [mean, variance] = &mut self.words[word as usize % WORD_SLOTS];
            *mean += *variance * slope as f32;
            *variance -= *variance * *variance * curvature as f32;
        }
    }

    /// Keeps the weights as a first guess, but lets new examples move them as freely as at the start.
    pub fn forget_certainty(&mut self) {
        self.covariance = std::array::from_fn(|row| {
            std::array::from_fn(|column| {
                if row == column && row < BASIC {
                    DENSE_PRIOR_VARIANCE
                } else {
                    0.0
                }
            })
        });
        self.words
            .iter_mut()
            .for_each(|[_, variance]| *variance = WORD_PRIOR_VARIANCE);
    }

    fn belief(&self, example: &Example) -> Belief {
        let dot = |row: &[f64; DENSE]| {
            row.iter()
                .zip(&example.dense)
                .map(|(a, &b)| a * f64::from(b))
                .sum::<f64>()
        };
        let gain = self.covariance.each_ref().map(dot);
        let mut belief = Belief {
            mean: dot(&self.weights),
            variance: dot(&gain),
            gain,
        };
        for &word in &example.words {
            let [mean, variance] = self.words[word as usize % WORD_SLOTS];
            belief.mean += f64::from(mean);
            belief.variance += f64::from(variance);
        }
        belief
    }
}

pub fn sigmoid(log_odds: f64) -> f64 {
    1.0 / (1.0 + libm::exp(-log_odds))
}
