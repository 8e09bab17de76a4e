//! The integer matrix product for CPUs with AVX-512 VNNI. Its sums equal `rten-gemm`'s exactly.
//!
//! A short question uses each weight only a few times, so the time goes to waiting for memory.
//! This kernel fetches the next weights while it multiplies, and takes tokens as they lie, where
//! `rten-gemm` repacks them and pads them to a multiple of eight.

use std::arch::x86_64::{
    _MM_HINT_T1, _mm_prefetch, _mm512_dpbusd_epi32, _mm512_loadu_si512, _mm512_set1_epi32,
    _mm512_setzero_si512, _mm512_storeu_si512,
};

/// Sums in a register.
const LANES: usize = 16;
/// Inputs that one instruction multiplies into each sum.
const DEPTH: usize = 4;
const CACHE_LINE: usize = LANES * DEPTH;
/// Outputs in a panel: two registers for each token.
const PANEL: usize = 2 * LANES;
/// Tokens in a tile, whose sums then fill 24 of the 32 registers.
const MAX_TILE: usize = 12;

/// Weights ordered by panel, then group of `DEPTH` inputs, then output.
///
/// A value of this type proves that the CPU has the instructions.
pub struct Panels {
    /// Aligned by hand, at `start`: an allocator that Redis supplies need not align to a line.
    bytes: Vec<i8>,
    start: usize,
    inputs: usize,
    outputs: usize,
}

impl Panels {
    /// Packs a row of `inputs` weights for each output, if the CPU and the shape allow.
    pub fn pack(weights: &[i8], inputs: usize) -> Option<Self> {
        let outputs = weights.len() / inputs;
        let fits = inputs.is_multiple_of(DEPTH) && outputs.is_multiple_of(PANEL);
        if !(fits && is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512vnni"))
        {
            return None;
        }
        let mut bytes = Vec::<i8>::with_capacity(CACHE_LINE + weights.len());
        let start = bytes.as_ptr().addr().wrapping_neg() % CACHE_LINE;
        bytes.resize(start, 0);
        for panel in weights.chunks(PANEL * inputs) {
            for group in (0..inputs).step_by(DEPTH) {
                for row in panel.chunks(inputs) {
                    bytes.extend_from_slice(&row[group..group + DEPTH]);
                }
            }
        }
        Some(Self {
            bytes,
            start,
            inputs,
            outputs,
        })
    }

    /// Fills `sums` with a row for each row of `tokens`.
    pub fn multiply(&self, tokens: &[u8], sums: &mut [i32]) {
        let count = tokens.len() / self.inputs;
        // Tokens are shared out evenly, because a tile with few leaves the multipliers idle.
        let tile_size = count.div_ceil(count.div_ceil(MAX_TILE));
        let panels = self.bytes[self.start..].chunks(PANEL * self.inputs);
        for (panel, column) in panels.zip((0..).step_by(PANEL)) {
            let tiles = tokens.chunks(tile_size * self.inputs);
            for (tile, sums) in tiles.zip(sums.chunks_mut(tile_size * self.outputs)) {
                let kernel = KERNELS[tile.len() / self.inputs - 1];
                // SAFETY: `pack` saw that the CPU has the features that the kernels enable.
                unsafe { kernel(tile, panel, &mut sums[column..], self.outputs) };
            }
        }
    }
}

type Kernel = unsafe fn(&[u8], &[i8], &mut [i32], usize);

const KERNELS: [Kernel; MAX_TILE] = [
    multiply_tile::<1>,
    multiply_tile::<2>,
    multiply_tile::<3>,
    multiply_tile::<4>,
    multiply_tile::<5>,
    multiply_tile::<6>,
    multiply_tile::<7>,
    multiply_tile::<8>,
    multiply_tile::<9>,
    multiply_tile::<10>,
    multiply_tile::<11>,
    multiply_tile::<12>,
];

/// Multiplies `TOKENS` rows by one panel, into rows of `sums` that start `stride` apart.
#[target_feature(enable = "avx512f,avx512vnni")]
fn multiply_tile<const TOKENS: usize>(tile: &[u8], panel: &[i8], sums: &mut [i32], stride: usize) {
    let (groups, _) = panel.as_chunks::<{ PANEL * DEPTH }>();
    let (quads, _) = tile.as_chunks::<DEPTH>();
    assert_eq!(quads.len(), TOKENS * groups.len());

    let mut totals = [[_mm512_setzero_si512(); 2]; TOKENS];
    for (index, group) in groups.iter().enumerate() {
        let mut weights = [_mm512_setzero_si512(); 2];
        for (register, line) in weights.iter_mut().zip(group.as_chunks::<CACHE_LINE>().0) {
            // SAFETY: `line` is one register long.
            *register = unsafe { _mm512_loadu_si512(line.as_ptr().cast()) };
            // A prefetch never faults, so it may point past the last panel.
            _mm_prefetch::<_MM_HINT_T1>(line.as_ptr().wrapping_add(panel.len()));
        }
        for (token, totals) in totals.iter_mut().enumerate() {
            // SAFETY: `token < TOKENS` and `index < groups.len()`, and the assertion holds.
            let quad = unsafe { *quads.get_unchecked(token * groups.len() + index) };
            let quad = _mm512_set1_epi32(i32::from_le_bytes(quad));
            totals[0] = _mm512_dpbusd_epi32(totals[0], quad, weights[0]);
            totals[1] = _mm512_dpbusd_epi32(totals[1], quad, weights[1]);
        }
    }

    for (token, totals) in totals.into_iter().enumerate() {
        let (halves, _) = sums[token * stride..][..PANEL].as_chunks_mut::<LANES>();
        for (half, total) in halves.iter_mut().zip(totals) {
            // SAFETY: `half` is one register long.
            unsafe { _mm512_storeu_si512(half.as_mut_ptr().cast(), total) };
        }
    }
}
