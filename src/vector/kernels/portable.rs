//! The kernel that needs no special instructions.

use super::stages::{Lanes, sift_with};
use super::{Candidate, Columns, Kernel};
use crate::vector::cutoffs::Cutoffs;
use crate::vector::rotation::rotated_signs;
use crate::vector::sketch::{Sketch, hamming};

pub(super) const PORTABLE: Kernel = Kernel {
    name: "portable",
    is_supported: || true,
    sift,
    sketch: |values, scratch| rotated_signs(values, scratch),
};

fn sift(runs: &[Columns], query: &Sketch, limit: Cutoffs, out: &mut Vec<Candidate>) {
    let (head, _) = query.parts();
    let near_first = |low: &Lanes, most| lanes_where(|lane| hamming(&[low[lane]], &head) <= most);
    let near_head = |low: &Lanes, high: &Lanes, most| {
        lanes_where(|lane| hamming(&[low[lane], high[lane]], &head) <= most)
    };
    sift_with(runs, query, limit, out, near_first, near_head);
}

#[inline(always)]
fn lanes_where(holds: impl Fn(usize) -> bool) -> u8 {
    (0..8).fold(0, |lanes, lane| lanes | u8::from(holds(lane)) << lane)
}
