//! The NEON kernel. It counts bits by byte, and adds neighbouring bytes until one is left for each
//! row; a row's 128 bits cannot overflow it.

use std::arch::aarch64::*;
use std::arch::is_aarch64_feature_detected;

use super::portable::{Lanes, PORTABLE, sift_with};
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
fn sift(columns: Columns, query: &Sketch, limit: Cutoffs, out: &mut Vec<Candidate>) {
    let differing_bits_by_byte = |lanes: &[u64; 2], word: u64| {
        // SAFETY: `lanes` is two readable words.
        let lanes = unsafe { vld1q_u64(lanes.as_ptr()) };
        vcntq_u8(vreinterpretq_u8_u64(veorq_u64(lanes, vdupq_n_u64(word))))
    };
    let (head, _) = query.parts();
    let bit_of_lane = vcreate_u8(0x8040_2010_0804_0201);
    sift_with(columns, query, limit, out, |low: &Lanes, high: &Lanes| {
        let (low, high) = (low.as_chunks().0, high.as_chunks().0);
        let pair = |pair: usize| {
            let low = differing_bits_by_byte(&low[pair], head[0]);
            vaddq_u8(low, differing_bits_by_byte(&high[pair], head[1]))
        };
        let halves = vpaddq_u8(vpaddq_u8(pair(0), pair(1)), vpaddq_u8(pair(2), pair(3)));
        let bits = vget_low_u8(vpaddq_u8(halves, halves));
        let near = vcle_u8(bits, vdup_n_u8(limit.head as u8));
        vaddv_u8(vand_u8(near, bit_of_lane))
    });
}
