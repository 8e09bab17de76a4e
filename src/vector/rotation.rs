//! One fixed pseudo-random rotation: three rounds of sign flips and a Walsh-Hadamard transform.
//!
//! A dense random matrix would cost dim × bits multiplications and a matrix for each dimension.
//! This only negates and adds, in a fixed order, so every CPU computes the same bits. It is inlined
//! into each kernel, where the compiler vectorises it.

use std::mem::swap;

use super::sketch::{BITS, Sketch, WORDS};
use super::values::MAX_DIM;

/// Shorter vectors are padded with zeros, so that there is a coordinate for every bit.
pub const MIN_LENGTH: usize = BITS.next_power_of_two();

/// The values that fill the widest register.
const RUN: usize = 16;

static FIRST_FLIPS: [f32; MAX_DIM] = random_signs(1);
static SECOND_FLIPS: [f32; MAX_DIM] = random_signs(2);
static LAST_FLIPS: [f32; MIN_LENGTH] = random_signs(3);

/// The first coordinates of a rotated vector, at some scale.
pub struct Rotated(pub [f32; MIN_LENGTH]);

/// Both slices have the same length, a power of two from `MIN_LENGTH` to `MAX_DIM`.
#[inline(always)]
pub fn rotate<'a>(mut values: &'a mut [f32], mut scratch: &'a mut [f32]) -> Rotated {
    // Two rounds spread any vector evenly, so the last needs only the coordinates that it keeps.
    for flips in [&FIRST_FLIPS[..], &SECOND_FLIPS, &LAST_FLIPS] {
        let length = values.len().min(flips.len());
        (values, scratch) = (&mut values[..length], &mut scratch[..length]);
        for (value, flip) in values.iter_mut().zip(flips) {
            *value *= flip;
        }
        let mut span = values.len();
        while span >= 4 * RUN {
            double_butterflies(values, span);
            span /= 4;
        }
        for _ in 0..span.ilog2() {
            butterflies(values, scratch);
            swap(&mut values, &mut scratch);
        }
    }
    Rotated(values.as_chunks().0[0])
}

impl Rotated {
    #[inline(always)]
    pub fn signs(&self) -> Sketch {
        let mut words = [0; WORDS];
        for (word, values) in words.iter_mut().zip(self.0.as_chunks::<64>().0) {
            for (bit, value) in values.iter().enumerate() {
                *word |= u64::from(*value < 0.0) << bit;
            }
        }
        Sketch(words)
    }

    pub fn root_mean_square(&self) -> f32 {
        // Several sums, so that it vectorises.
        let mut sums = [0.0; 16];
        for values in self.0.as_chunks::<16>().0 {
            sums.iter_mut()
                .zip(values)
                .for_each(|(sum, value)| *sum += value * value);
        }
        (sums.iter().sum::<f32>() / MIN_LENGTH as f32).sqrt()
    }
}

/// Two passes in place, among the quarters of each `span` values.
#[inline(always)]
fn double_butterflies(values: &mut [f32], span: usize) {
    for group in values.chunks_exact_mut(span) {
        let (first, second) = group.as_chunks_mut::<RUN>().0.split_at_mut(span / RUN / 2);
        let ((a, b), (c, d)) = (
            first.split_at_mut(span / RUN / 4),
            second.split_at_mut(span / RUN / 4),
        );
        for (((a, b), c), d) in a.iter_mut().zip(b).zip(c).zip(d) {
            let (sums, differences) =
                ([sum(a, b), sum(c, d)], [difference(a, b), difference(c, d)]);
            (*a, *c) = (sum(&sums[0], &sums[1]), difference(&sums[0], &sums[1]));
            (*b, *d) = (
                sum(&differences[0], &differences[1]),
                difference(&differences[0], &differences[1]),
            );
        }
    }
}

#[inline(always)]
fn sum(one: &[f32; RUN], other: &[f32; RUN]) -> [f32; RUN] {
    std::array::from_fn(|lane| one[lane] + other[lane])
}

#[inline(always)]
fn difference(one: &[f32; RUN], other: &[f32; RUN]) -> [f32; RUN] {
    std::array::from_fn(|lane| one[lane] - other[lane])
}

/// One pass of the constant-geometry transform. It stands in for the passes in place whose strides
/// are too short to vectorise.
#[inline(always)]
fn butterflies(from: &[f32], to: &mut [f32]) {
    let (sums, differences) = to.split_at_mut(from.len() / 2);
    for ((sum, difference), [a, b]) in sums.iter_mut().zip(differences).zip(from.as_chunks().0) {
        *sum = a + b;
        *difference = a - b;
    }
}

/// The top bits of SplitMix64. A crate's generator may change its stream between releases.
const fn random_signs<const N: usize>(mut state: u64) -> [f32; N] {
    let mut signs = [1.0; N];
    let mut position = 0;
    while position < N {
        state = state.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (state ^ (state >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        if mixed >> 63 == 1 {
            signs[position] = -1.0;
        }
        position += 1;
    }
    signs
}
