//! A dense layer in 8-bit integers: a scale for each output's weights and for each token's inputs.
//!
//! Integer sums are exact and no scale spans two tokens, so a token's result depends neither on its
//! batch nor on the CPU's kernel. One scale for the whole input, the usual way, would break both
//! that and the accuracy.

use rten_gemm::{GemmExecutor, GemmInputA, GemmInputB, GemmOptions, PackedBMatrix};
use rten_simd::SimdOp;
use rten_tensor::Matrix;
use rten_vecmath::MinMax;

use super::folder::LoadError;
use super::simd::vectorized;
use super::weights::Weights;

/// Adding this to a small number leaves it, rounded, in the low bits. Unlike a cast, it vectorises.
const ROUNDER: f32 = (3 << 22) as f32;

pub struct Linear {
    weights: PackedBMatrix<i8>,
    scales: Vec<f32>,
    weight_sums: Vec<i32>,
    biases: Vec<f32>,
}

/// Buffers that the layers of one pass share.
#[derive(Default)]
pub struct Scratch {
    gemm: GemmExecutor<u8, i8, i32>,
    inputs: Vec<u8>,
    scales: Vec<f32>,
    zero_points: Vec<i32>,
    sums: Vec<i32>,
}

impl Linear {
    /// Joins the layers `names`, each of `[outputs, inputs]`, into one with their outputs in a row.
    pub fn load(
        file: &mut Weights,
        names: &[String],
        [outputs, inputs]: [usize; 2],
    ) -> Result<Self, LoadError> {
        let (mut weights, mut scales, mut biases) = (Vec::new(), Vec::new(), Vec::new());
        for name in names {
            let matrix = file.matrix(&format!("{name}.weight"), [outputs, inputs])?;
            for row in matrix.chunks(inputs) {
                scales.push(quantize_weights(row, &mut weights));
            }
            biases.extend(file.vector(&format!("{name}.bias"), outputs)?);
        }
        let sum = |row: &[i8]| row.iter().map(|&weight| i32::from(weight)).sum();
        let weight_sums = weights.chunks(inputs).map(sum).collect();
        let weights = Matrix::from_data([scales.len(), inputs], &weights[..]);
        Ok(Self {
            weights: GemmExecutor::<u8, i8, i32>::new().prepack_b(weights.transposed()),
            scales,
            weight_sums,
            biases,
        })
    }

    /// Replaces `output` with a row for each row of `input`.
    pub fn apply(&self, input: &[f32], output: &mut Vec<f32>, scratch: &mut Scratch) {
        let (inputs, outputs) = (self.weights.rows(), self.weights.cols());
        let tokens = input.len() / inputs;
        scratch.quantize(input, inputs);

        let sums = first_n(&mut scratch.sums, tokens * outputs);
        let bytes = &scratch.inputs[..input.len()];
        let left = GemmInputA::Unpacked(Matrix::from_data([tokens, inputs], bytes));
        let right = GemmInputB::Packed(&self.weights);
        scratch
            .gemm
            .gemm(sums, left, right, GemmOptions::default())
            .expect("shapes were checked at load");

        // Zero points are taken off here: `rten-gemm` 0.27 gives every panel those of the first.
        output.resize(tokens * outputs, 0.0);
        let rows = output.chunks_mut(outputs).zip(sums.chunks(outputs));
        let token_ranges = scratch.scales.iter().zip(&scratch.zero_points);
        vectorized(
            #[inline(always)]
            || {
                for ((row, sums), (&token_scale, &zero_point)) in rows.zip(token_ranges) {
                    let sums = sums.iter().zip(&self.weight_sums);
                    let columns = self.scales.iter().zip(&self.biases);
                    for ((value, (sum, weight_sum)), (scale, bias)) in
                        row.iter_mut().zip(sums).zip(columns)
                    {
                        let centered = sum - zero_point * weight_sum;
                        *value = centered as f32 * token_scale * scale + bias;
                    }
                }
            },
        );
    }
}

impl Scratch {
    fn quantize(&mut self, input: &[f32], width: usize) {
        self.scales.clear();
        self.zero_points.clear();
        let quantized = first_n(&mut self.inputs, input.len());
        for (row, bytes) in input.chunks(width).zip(quantized.chunks_mut(width)) {
            let (min, max) = MinMax::new(row).dispatch();
            let (min, max) = (min.min(0.0), max.max(0.0));
            // One step is spare, so that rounding both ends outwards still fits a byte.
            let scale = ((max - min) / 254.0).max(f32::MIN_POSITIVE);
            let zero_point = (-min / scale + 0.5) as u8;
            let (steps_per_unit, offset) = (scale.recip(), ROUNDER + f32::from(zero_point));
            vectorized(
                #[inline(always)]
                || {
                    for (byte, value) in bytes.iter_mut().zip(row) {
                        *byte = (value * steps_per_unit + offset).to_bits() as u8;
                    }
                },
            );
            self.scales.push(scale);
            self.zero_points.push(zero_point.into());
        }
    }
}

/// Grows `buffer` if need be. It never shrinks, so that it is not zeroed again and again.
fn first_n<T: Clone + Default>(buffer: &mut Vec<T>, n: usize) -> &mut [T] {
    buffer.resize(buffer.len().max(n), T::default());
    &mut buffer[..n]
}

/// Appends one output's weights to `quantized`, and returns their scale.
///
/// Without VNNI, x86 adds each pair of neighbouring products in 16 bits, and saturates. The scale
/// keeps a pair's weights within 128 together, and 255 × 128 fits. That costs a fraction of a bit,
/// where the usual cure, 7-bit weights, costs a whole one.
fn quantize_weights(row: &[f32], quantized: &mut Vec<i8>) -> f32 {
    let pair_sums = row.chunks(2).map(|pair| pair.iter().sum());
    let magnitudes = row.iter().copied().chain(pair_sums).map(f32::abs);
    let scale = (magnitudes.fold(0.0, f32::max) / 127.0).max(f32::MIN_POSITIVE);
    quantized.extend(
        row.iter()
            .map(|weight| (weight / scale + ROUNDER).to_bits() as i8),
    );
    scale
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_pair_of_products_overflows_16_bits() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..1000 {
            let row: Vec<f32> = (0..8).map(|_| random.f32() - 0.5).collect();
            let mut quantized = Vec::new();
            quantize_weights(&row, &mut quantized);
            for pair in quantized.chunks(2) {
                let sum = 255 * (i32::from(pair[0]) + i32::from(pair[1]));
                assert!(i16::try_from(sum).is_ok(), "{row:?}");
            }
        }
    }
}
