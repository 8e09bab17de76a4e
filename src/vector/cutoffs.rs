//! How many bits a neighbour's sketch may differ in: quantiles of the binomial with p = angle / π.
//!
//! A fixed number of candidates would be simpler, but loses neighbours wherever vectors crowd. These
//! limits lose the same small share at any similarity and on any data.

use std::f32::consts::PI;
use std::sync::OnceLock;

use super::sketch::{BITS, HEAD_BITS};

/// The share of neighbours right at the limit that each stage may lose. Together they leave a
/// margin under 0.5%, because one fixed rotation serves some directions worse than the average.
const HEAD_LOSS: f64 = 0.0015;
const WHOLE_LOSS: f64 = 0.0005;

const ANGLE_STEPS: usize = 512;

/// The largest Hamming distances that pass, over the head and over the whole sketch.
#[derive(Clone, Copy, Debug)]
pub struct Cutoffs {
    pub head: u32,
    pub whole: u32,
    /// Over the whole sketch, the median for a row right at the limit.
    pub typical: u32,
}

impl Cutoffs {
    pub fn for_similarity(similarity: f32) -> Self {
        static BY_ANGLE: [OnceLock<Cutoffs>; ANGLE_STEPS] =
            [const { OnceLock::new() }; ANGLE_STEPS];
        let angle = similarity.clamp(-1.0, 1.0).acos();
        let step = ((angle / PI * ANGLE_STEPS as f32) as usize).min(ANGLE_STEPS - 1);
        *BY_ANGLE[step].get_or_init(|| {
            // The widest angle of the step, so that rounding never costs recall.
            let p = (step + 1) as f64 / ANGLE_STEPS as f64;
            Self {
                head: binomial_limit(HEAD_BITS, p, HEAD_LOSS),
                whole: binomial_limit(BITS, p, WHOLE_LOSS),
                typical: (p * BITS as f64) as u32,
            }
        })
    }
}

/// The least `k` for which more than `k` successes have a probability of at most `loss`.
fn binomial_limit(trials: usize, p: f64, loss: f64) -> u32 {
    // Logarithms, because pⁿ underflows.
    let mut log_mass = trials as f64 * p.ln();
    let mut tail = 0.0;
    for k in (1..=trials).rev() {
        tail += log_mass.exp();
        if tail > loss {
            return k as u32;
        }
        log_mass += (k as f64 / (trials - k + 1) as f64 * (1.0 - p) / p).ln();
    }
    0
}
