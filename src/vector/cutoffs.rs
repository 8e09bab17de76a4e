//! How many bits a neighbour's sketch may differ in: quantiles of the binomial with p = angle / π.
//!
//! A fixed number of candidates would be simpler, but loses neighbours wherever vectors crowd. These
//! limits lose the same small share at any similarity and on any data.

use std::f32::consts::PI;
use std::sync::OnceLock;

use super::sketch::{BITS, HEAD_BITS};

/// The share of neighbours right at the limit that each stage may lose. Together they leave a
/// margin under 0.5%, because one fixed rotation serves some directions worse than the average.
const FIRST_LOSS: f64 = 0.0012;
const HEAD_LOSS: f64 = 0.001;
const WHOLE_LOSS: f64 = 0.0005;

/// A stage with a looser cut-off passes over one unrelated row in twenty, and is not worth a pass of its own.
const LOOSEST_FIRST: u32 = 24;
const LOOSEST_HEAD: u32 = 52;
/// Once a search has all the neighbours that it wants, only its last place lies at the limit. So
/// it can lose more there and still keep its recall, which halves the vectors that it scores.
const RIVAL_LOSS: f64 = 0.003;
const ANGLE_STEPS: usize = 512;

/// The largest Hamming distances that pass, over the first word, the head and the whole sketch.
#[derive(Clone, Copy, Debug)]
pub struct Cutoffs {
    pub first: Option<u32>,
    pub head: Option<u32>,
    pub whole: u32,
    /// In place of `whole`, for a row that would push out another.
    pub rival: u32,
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
                first: Some(binomial_limit(HEAD_BITS / 2, p, FIRST_LOSS))
                    .filter(|&bits| bits <= LOOSEST_FIRST),
                head: Some(binomial_limit(HEAD_BITS, p, HEAD_LOSS))
                    .filter(|&bits| bits <= LOOSEST_HEAD),
                whole: binomial_limit(BITS, p, WHOLE_LOSS),
                rival: binomial_limit(BITS, p, RIVAL_LOSS),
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
