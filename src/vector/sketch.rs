//! A sketch is the signs of a rotated vector. Two sketches differ in each bit with probability
//! angle / π.
//!
//! The signs of the vector itself would be cheaper, but say nothing about all-positive or sparse
//! vectors, and give four bits in four dimensions.

use bytemuck::{Pod, Zeroable};

use super::kernels::Kernel;
use super::rotation::{MIN_LENGTH, Rotated};

pub const WORDS: usize = 6;
pub const BITS: usize = WORDS * 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub struct Sketch(pub [u64; WORDS]);

/// The components must be of moderate size: the rotation lets them grow.
pub fn rotate(components: impl ExactSizeIterator<Item = f32>) -> (Rotated, Sketch) {
    const LINE_BYTES: usize = 64;
    const LINE_FLOATS: usize = LINE_BYTES / size_of::<f32>();
    let length = components.len().next_power_of_two().max(MIN_LENGTH);
    // Starting on a cache line keeps wide stores whole, without a slow aligned allocation.
    let mut buffer = vec![0.0_f32; length + LINE_FLOATS];
    let start = buffer.as_ptr().align_offset(LINE_BYTES).min(LINE_FLOATS);
    let values = &mut buffer[start..][..length];
    for (value, component) in values.iter_mut().zip(components) {
        *value = component;
    }
    Kernel::current().rotate(values)
}

#[inline(always)]
pub fn hamming(a: &Sketch, b: &Sketch) -> u32 {
    a.0.iter()
        .zip(&b.0)
        .map(|(a, b)| (a ^ b).count_ones())
        .sum()
}
