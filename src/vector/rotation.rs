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

static FIRST_FLIPS: [f32; MAX_DIM] = random_signs(1);
static SECOND_FLIPS: [f32; MAX_DIM] = random_signs(2);
static LAST_FLIPS: [f32; MIN_LENGTH] = random_signs(3);

/// Both slices have the same length, a power of two from `MIN_LENGTH` to `MAX_DIM`.
#[inline(always)]
pub fn rotated_signs<'a>(mut values: &'a mut [f32], mut scratch: &'a mut [f32]) -> Sketch {
    // Two rounds spread any vector evenly, so the last needs only the coordinates that it keeps.
    for flips in [&FIRST_FLIPS[..], &SECOND_FLIPS, &LAST_FLIPS] {
        let length = values.len().min(flips.len());
        (values, scratch) = (&mut values[..length], &mut scratch[..length]);
        for (value, flip) in values.iter_mut().zip(flips) {
            *value *= flip;
        }
        for _ in 0..length.ilog2() {
            butterflies(values, scratch);
            swap(&mut values, &mut scratch);
        }
    }
    let mut words = [0; WORDS];
    for (word, values) in words.iter_mut().zip(values.as_chunks::<64>().0) {
        for (bit, value) in values.iter().enumerate() {
            *word |= u64::from(*value < 0.0) << bit;
        }
    }
    Sketch(words)
}

/// One pass of the constant-geometry transform. Every pass has this shape, where the in-place form
/// has short strides that do not vectorise.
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
