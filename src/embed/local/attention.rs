//! Multi-head self-attention over one text, in `f32`.
//!
//! A text attends only to itself, so a batch needs no padding and no mask. Padding would spend most
//! of a mixed batch's time on tokens that are thrown away.

use rten_gemm::{GemmExecutor, GemmInputA, GemmInputB, GemmOptions};
use rten_simd::SimdOp;
use rten_tensor::Matrix;
use rten_vecmath::Softmax;

pub struct Attention {
    dim: usize,
    head_dim: usize,
    gemm: GemmExecutor,
    scores: Vec<f32>,
    head_output: Vec<f32>,
}

impl Attention {
    pub fn new(dim: usize, heads: usize) -> Self {
        Self {
            dim,
            head_dim: dim / heads,
            gemm: GemmExecutor::new(),
            scores: Vec::new(),
            head_output: Vec::new(),
        }
    }

    /// Each row of `projections` is a token's query, key and value; `context` gets a row for each.
    pub fn apply(&mut self, projections: &[f32], context: &mut [f32]) {
        let (dim, head_dim) = (self.dim, self.head_dim);
        let tokens = context.len() / dim;
        self.scores.resize(tokens * tokens, 0.0);
        self.head_output.resize(tokens * head_dim, 0.0);
        let multiply = |product: &mut [f32], left: Matrix, right: Matrix, alpha| {
            let (left, right) = (GemmInputA::Unpacked(left), GemmInputB::Unpacked(right));
            let options = GemmOptions {
                alpha,
                ..GemmOptions::default()
            };
            self.gemm
                .gemm(product, left, right, options)
                .expect("shapes were checked at load");
        };

        for head in (0..dim).step_by(head_dim) {
            let [queries, keys, values] = [0, dim, 2 * dim].map(|part| {
                let columns = &projections[part + head..];
                Matrix::from_slice_with_strides([tokens, head_dim], columns, [3 * dim, 1])
                    .expect("a head lies within the projections")
            });
            let scale = (head_dim as f32).sqrt().recip();
            multiply(&mut self.scores, queries, keys.transposed(), scale);
            for row in self.scores.chunks_mut(tokens) {
                Softmax::new_mut(row).dispatch();
            }
            let scores = Matrix::from_data([tokens, tokens], &self.scores[..]);
            multiply(&mut self.head_output, scores, values, 1.0);
            let outputs = self.head_output.chunks(head_dim);
            for (row, output) in context.chunks_mut(dim).zip(outputs) {
                row[head..head + head_dim].copy_from_slice(output);
            }
        }
    }
}
