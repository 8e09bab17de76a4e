//! One fixed pseudo-random rotation: three rounds of sign flips and a Walsh-Hadamard transform.
//!
//! A dense random matrix would cost dim × bits multiplications and a matrix for each dimension.
//! This only negates and adds, in a fixed order, so every CPU computes the same bits. It is inlined
//! into each kernel, where the compiler vectorises it.

use std::array::from_fn;
use std::hint::black_box;

use super::sketch::{BITS, Sketch, WORDS};
use super::values::MAX_DIM;

/// Shorter vectors are padded with zeros, so that there is a coordinate for every bit.
pub const MIN_LENGTH: usize = BITS.next_power_of_two();

/// Values that are treated alike, and so fit one register.
const LANES: usize = 8;
type Run = [f32; LANES];
/// The values that are transformed by code without loops of unknown length.
type Block = [Run; MIN_LENGTH / LANES];

static FIRST_FLIPS: [f32; MAX_DIM] = random_signs(1);
static SECOND_FLIPS: [f32; MAX_DIM] = random_signs(2);
static LAST_FLIPS: [f32; MIN_LENGTH] = random_signs(3);

/// The first coordinates of a rotated vector, at some scale.
pub struct Rotated(pub [f32; MIN_LENGTH]);

/// The length must be a power of two from `MIN_LENGTH` to `MAX_DIM`.
#[inline(always)]
pub fn rotate(values: &mut [f32]) -> Rotated {
    let signs = [1, 2, 4].map(|stride| from_fn(|lane| if lane & stride == 0 { 1.0 } else { -1.0 }));
    // A compiler that knew them would add in some lanes and subtract in others, one at a time.
    let signs = black_box(signs);
    // Two rounds spread any vector evenly, so the last needs only the coordinates that it keeps.
    for flips in [&FIRST_FLIPS[..], &SECOND_FLIPS, &LAST_FLIPS] {
        let length = values.len().min(flips.len());
        let blocks: &mut [Block] = values[..length].as_chunks_mut().0.as_chunks_mut().0;
        let flips: &[Block] = flips.as_chunks().0.as_chunks().0;
        for (block, flips) in blocks.iter_mut().zip(flips) {
            for (run, flips) in block.iter_mut().zip(flips) {
                *run = within::<1>(product(*run, *flips), &signs[0]);
                *run = within::<2>(*run, &signs[1]);
                *run = within::<4>(*run, &signs[2]);
                keep_runs_whole();
            }
            for first in 0..8 {
                among_eight(block, 8 * first, 1);
            }
            for first in 0..8 {
                among_eight(block, first, 8);
            }
        }
        let values = &mut values[..length];
        for half in (MIN_LENGTH.ilog2()..length.ilog2()).map(|power| 1 << power) {
            for group in values.chunks_exact_mut(2 * half) {
                let (left, right) = group.split_at_mut(half);
                for (a, b) in left.iter_mut().zip(right) {
                    (*a, *b) = (*a + *b, *a - *b);
                }
            }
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

/// One pass of the transform, between the lanes that are `STRIDE` apart.
#[inline(always)]
fn within<const STRIDE: usize>(run: Run, signs: &Run) -> Run {
    from_fn(|lane| run[lane ^ STRIDE] + run[lane] * signs[lane])
}

/// Three passes, with one load and one store.
#[inline(always)]
fn among_eight(block: &mut Block, first: usize, stride: usize) {
    let at = |position: usize| first + position * stride;
    let [a, b, c, d] = among_four([block[at(0)], block[at(1)], block[at(2)], block[at(3)]]);
    let [e, f, g, h] = among_four([block[at(4)], block[at(5)], block[at(6)], block[at(7)]]);
    [block[at(0)], block[at(4)]] = butterfly(a, e);
    [block[at(1)], block[at(5)]] = butterfly(b, f);
    [block[at(2)], block[at(6)]] = butterfly(c, g);
    [block[at(3)], block[at(7)]] = butterfly(d, h);
    keep_runs_whole();
}

#[inline(always)]
fn among_four([a, b, c, d]: [Run; 4]) -> [Run; 4] {
    let ([a, b], [c, d]) = (butterfly(a, b), butterfly(c, d));
    let ([a, c], [b, d]) = (butterfly(a, c), butterfly(b, d));
    [a, b, c, d]
}

#[inline(always)]
fn butterfly(a: Run, b: Run) -> [Run; 2] {
    [
        from_fn(|lane| a[lane] + b[lane]),
        from_fn(|lane| a[lane] - b[lane]),
    ]
}

#[inline(always)]
fn product(a: Run, b: Run) -> Run {
    from_fn(|lane| a[lane] * b[lane])
}

/// Without this in a loop, the compiler fills a register from eight runs, which is several times slower.
#[inline(always)]
fn keep_runs_whole() {
    black_box(());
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
