//! The scan's loop, and the kernel that needs no special instructions.
//!
//! Every kernel inlines this one loop and supplies only the test of eight heads, so that block
//! edges and the second stage are written once.

use super::{Candidate, Columns, Kernel};
use crate::vector::cutoffs::Cutoffs;
use crate::vector::rotation::rotated_signs;
use crate::vector::sketch::{Sketch, hamming};

/// One head word from each of eight rows.
pub type Lanes = [u64; 8];

/// Rows for each branch: their verdicts fill one word.
const BLOCK: usize = u64::BITS as usize;

pub(super) const PORTABLE: Kernel = Kernel {
    name: "portable",
    is_supported: || true,
    sift,
    sketch: |values, scratch| rotated_signs(values, scratch),
};

fn sift(columns: Columns, query: &Sketch, limit: Cutoffs, out: &mut Vec<Candidate>) {
    let (head, _) = query.parts();
    sift_with(columns, query, limit, out, |low, high| {
        near_heads(low, high, head, limit.head) as u8
    });
}

/// `near` sets bit `i` if the head in lane `i` is within the head's cut-off.
#[inline(always)]
pub fn sift_with(
    columns: Columns,
    query: &Sketch,
    limit: Cutoffs,
    out: &mut Vec<Candidate>,
    near: impl Fn(&Lanes, &Lanes) -> u8,
) {
    let (low_blocks, low_rest) = columns.low.as_chunks::<BLOCK>();
    let (high_blocks, high_rest) = columns.high.as_chunks::<BLOCK>();
    for (block, (low, high)) in low_blocks.iter().zip(high_blocks).enumerate() {
        let (low, high) = (low.as_chunks().0, high.as_chunks().0);
        let mut passed = 0;
        for group in 0..low.len() {
            passed |= u64::from(near(&low[group], &high[group])) << (8 * group);
        }
        sift_tails(columns, block * BLOCK, passed, query, limit, out);
    }
    let passed = near_heads(low_rest, high_rest, query.parts().0, limit.head);
    sift_tails(columns, low_blocks.len() * BLOCK, passed, query, limit, out);
}

#[inline(always)]
fn near_heads(low: &[u64], high: &[u64], head: [u64; 2], limit: u32) -> u64 {
    let mut passed = 0;
    for (bit, (&low, &high)) in low.iter().zip(high).enumerate() {
        passed |= u64::from(hamming(&[low, high], &head) <= limit) << bit;
    }
    passed
}

/// The second stage, for the rows from `start` whose bits are set in `passed`.
#[inline(always)]
fn sift_tails(
    columns: Columns,
    start: usize,
    mut passed: u64,
    query: &Sketch,
    limit: Cutoffs,
    out: &mut Vec<Candidate>,
) {
    let (head, tail) = query.parts();
    while passed != 0 {
        let offset = start + passed.trailing_zeros() as usize;
        passed &= passed - 1;
        let distance = hamming(&[columns.low[offset], columns.high[offset]], &head)
            + hamming(&columns.tails[offset], &tail);
        if distance <= limit.whole {
            let offset = offset as u32;
            out.push(Candidate { distance, offset });
        }
    }
}
