//! A sketch is the signs of a rotated vector. Two sketches differ in each bit with probability
//! angle / π.
//!
//! The signs of the vector itself would be cheaper, but say nothing about all-positive or sparse
//! vectors, and give four bits in four dimensions.

use super::kernels::Kernel;
use super::rotation::MIN_LENGTH;

pub const WORDS: usize = 6;
pub const BITS: usize = WORDS * 64;
/// The head is the first two words. The scan reads it for every row, and the tail for few.
pub const HEAD_BITS: usize = 128;

pub type Tail = [u64; WORDS - 2];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sketch(pub [u64; WORDS]);

impl Sketch {
    /// The components must be of moderate size: the rotation lets them grow.
    pub fn of(components: impl ExactSizeIterator<Item = f32>) -> Self {
        const LINE_BYTES: usize = 64;
        const LINE_FLOATS: usize = LINE_BYTES / size_of::<f32>();
        let length = components.len().next_power_of_two().max(MIN_LENGTH);
        // Starting on a cache line keeps wide stores whole, without a slow aligned allocation.
        let mut buffer = vec![0.0_f32; 2 * length + LINE_FLOATS];
        let start = buffer.as_ptr().align_offset(LINE_BYTES).min(LINE_FLOATS);
        let (values, scratch) = buffer[start..][..2 * length].split_at_mut(length);
        for (value, component) in values.iter_mut().zip(components) {
            *value = component;
        }
        Kernel::current().sketch(values, scratch)
    }

    pub fn from_parts([low, high]: [u64; 2], [a, b, c, d]: Tail) -> Self {
        Self([low, high, a, b, c, d])
    }

    #[inline(always)]
    pub fn parts(&self) -> ([u64; 2], Tail) {
        let [low, high, tail @ ..] = self.0;
        ([low, high], tail)
    }
}

#[inline(always)]
pub fn hamming(a: &[u64], b: &[u64]) -> u32 {
    a.iter().zip(b).map(|(a, b)| (a ^ b).count_ones()).sum()
}
