//! The NEON kernel. It counts bits by byte, and adds neighbouring bytes until one is left for each
//! row; a row's 128 bits cannot overflow it.

use std::arch::aarch64::*;
use std::arch::is_aarch64_feature_detected;

use super::portable::PORTABLE;
use super::stages::{Lanes, sift_with};
use super::{Candidate, Columns, Kernel};
use crate::vector::cutoffs::Cutoffs;
use crate::vector::sketch::Sketch;

pub(super) const NEON: Kernel = Kernel {
    name: "neon",
    is_supported: || is_aarch64_feature_detected!("neon"),
    sift,
    // NEON is part of the baseline, so the portable rotation already uses it.
    sketch: PORTABLE.sketch,
};

#[target_feature(enable = "neon")]
fn sift(runs: &[Columns], query: &Sketch, limit: Cutoffs, out: &mut Vec<Candidate>) {
    let differing_bits_by_byte = |lanes: &[u64; 2], word: u64| {
        // SAFETY: `lanes` is two readable words.
        let lanes = unsafe { vld1q_u64(lanes.as_ptr()) };
        vcntq_u8(vreinterpretq_u8_u64(veorq_u64(lanes, vdupq_n_u64(word))))
    };
    let (head, _) = query.parts();
    let bit_of_lane = vcreate_u8(0x8040_2010_0804_0201);
    let within = |pairs: [uint8x16_t; 4], most: u32| {
        let halves = vpaddq_u8(vpaddq_u8(pairs[0], pairs[1]), vpaddq_u8(pairs[2], pairs[3]));
        let bits = vget_low_u8(vpaddq_u8(halves, halves));
        vaddv_u8(vand_u8(vcle_u8(bits, vdup_n_u8(most as u8)), bit_of_lane))
    };
    let pair =
        |lanes: &Lanes, pair: usize, word| differing_bits_by_byte(&lanes.as_chunks().0[pair], word);
    let near_first = |low: &Lanes, most| within([0, 1, 2, 3].map(|n| pair(low, n, head[0])), most);
    let near_head = |low: &Lanes, high: &Lanes, most| {
        let both = |n| vaddq_u8(pair(low, n, head[0]), pair(high, n, head[1]));
        within([0, 1, 2, 3].map(both), most)
    };
    sift_with(runs, query, limit, out, near_first, near_head);
}
