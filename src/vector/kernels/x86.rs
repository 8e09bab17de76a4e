//! The AVX-512 and AVX2 kernels. Loads are unaligned, so columns may start anywhere.

use std::arch::x86_64::*;

use super::stages::{Lanes, sift_with};
use super::{Candidate, Columns, Kernel};
use crate::vector::cutoffs::Cutoffs;
use crate::vector::rotation::rotated_signs;
use crate::vector::sketch::Sketch;

fn counts_bits() -> bool {
    is_x86_feature_detected!("popcnt") && is_x86_feature_detected!("bmi1")
}

pub(super) const AVX512: Kernel = Kernel {
    name: "avx512",
    is_supported: || {
        is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512bw")
            && is_x86_feature_detected!("avx512vpopcntdq")
            && counts_bits()
    },
    sift: sift_avx512,
    sketch: sketch_avx512,
};

pub(super) const AVX2: Kernel = Kernel {
    name: "avx2",
    is_supported: || is_x86_feature_detected!("avx2") && counts_bits(),
    sift: sift_avx2,
    sketch: sketch_avx2,
};

#[target_feature(enable = "avx512f,avx512bw,avx512vpopcntdq,popcnt,bmi1")]
fn sift_avx512(runs: &[Columns], query: &Sketch, limit: Cutoffs, out: &mut Vec<Candidate>) {
    let differing_bits = |lanes: &Lanes, word: u64| {
        // SAFETY: `lanes` is 64 readable bytes.
        let lanes = unsafe { _mm512_loadu_si512(lanes.as_ptr().cast()) };
        _mm512_popcnt_epi64(_mm512_xor_si512(lanes, _mm512_set1_epi64(word as i64)))
    };
    let (head, _) = query.parts();
    let within = |bits, most: u32| _mm512_cmple_epu64_mask(bits, _mm512_set1_epi64(most.into()));
    let near_first = |low: &Lanes, most| within(differing_bits(low, head[0]), most);
    let near_head = |low: &Lanes, high: &Lanes, most| {
        let bits = _mm512_add_epi64(differing_bits(low, head[0]), differing_bits(high, head[1]));
        within(bits, most)
    };
    sift_with(runs, query, limit, out, near_first, near_head);
}

#[target_feature(enable = "avx2,popcnt,bmi1")]
fn sift_avx2(runs: &[Columns], query: &Sketch, limit: Cutoffs, out: &mut Vec<Candidate>) {
    // AVX2 cannot count bits, so each half of a byte looks its count up.
    let counts = _mm_setr_epi8(0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4);
    let counts = _mm256_broadcastsi128_si256(counts);
    let count = |bytes| _mm256_shuffle_epi8(counts, _mm256_and_si256(bytes, _mm256_set1_epi8(15)));
    let differing_bits_by_byte = |lanes: &[u64; 4], word: u64| {
        // SAFETY: `lanes` is 32 readable bytes.
        let lanes = unsafe { _mm256_loadu_si256(lanes.as_ptr().cast()) };
        let bytes = _mm256_xor_si256(lanes, _mm256_set1_epi64x(word as i64));
        _mm256_add_epi8(count(bytes), count(_mm256_srli_epi16::<4>(bytes)))
    };
    let (head, _) = query.parts();
    let far = |bits_by_byte, most: u32| {
        let bits = _mm256_sad_epu8(bits_by_byte, _mm256_setzero_si256());
        let far = _mm256_cmpgt_epi64(bits, _mm256_set1_epi64x(most.into()));
        _mm256_movemask_pd(_mm256_castsi256_pd(far)) as u8
    };
    let half =
        |lanes: &Lanes, half: usize, word| differing_bits_by_byte(&lanes.as_chunks().0[half], word);
    let near_first = |low: &Lanes, most| {
        !(far(half(low, 0, head[0]), most) | far(half(low, 1, head[0]), most) << 4)
    };
    let near_head = |low: &Lanes, high: &Lanes, most| {
        let both = |n| _mm256_add_epi8(half(low, n, head[0]), half(high, n, head[1]));
        !(far(both(0), most) | far(both(1), most) << 4)
    };
    sift_with(runs, query, limit, out, near_first, near_head);
}

#[target_feature(enable = "avx512f,avx512bw")]
fn sketch_avx512(values: &mut [f32], scratch: &mut [f32]) -> Sketch {
    rotated_signs(values, scratch)
}

#[target_feature(enable = "avx2")]
fn sketch_avx2(values: &mut [f32], scratch: &mut [f32]) -> Sketch {
    rotated_signs(values, scratch)
}
