//! A matrix laid out for multiplying many rows by it.

use pulp::Simd;

use crate::lanes::{LANES, Lanes};

pub(crate) struct Matrix {
    inputs: usize,
    outputs: usize,
    /// For each group of sixteen outputs, one `Lanes` per input.
    panels: Vec<Lanes>,
}

impl Matrix {
    pub fn new(outputs: usize, inputs: usize, value: impl Fn(usize, usize) -> f32) -> Self {
        let mut panels = vec![Lanes::ZERO; outputs.div_ceil(LANES) * inputs];
        for output in 0..outputs {
            for input in 0..inputs {
                panels[output / LANES * inputs + input].0[output % LANES] = value(output, input);
            }
        }
        Self {
            inputs,
            outputs,
            panels,
        }
    }

    /// Fills the rows of `out` from rows of `input` that start `stride` apart and may overlap.
    #[inline(always)]
    pub fn apply<S: Simd>(&self, simd: S, input: &[f32], stride: usize, out: &mut [f32]) {
        let rows = out.len() / self.outputs;
        let whole = rows - rows % 4;
        for row in (0..whole).step_by(4) {
            self.rows::<S, 4>(
                simd,
                &input[row * stride..],
                stride,
                &mut out[row * self.outputs..],
            );
        }
        for row in whole..rows {
            self.rows::<S, 1>(
                simd,
                &input[row * stride..],
                stride,
                &mut out[row * self.outputs..],
            );
        }
    }

    #[inline(always)]
    fn rows<S: Simd, const N: usize>(
        &self,
        simd: S,
        input: &[f32],
        stride: usize,
        out: &mut [f32],
    ) {
        let rows: [&[f32]; N] = std::array::from_fn(|row| &input[row * stride..][..self.inputs]);
        for (group, panel) in self.panels.chunks_exact(self.inputs).enumerate() {
            let mut sums = [Lanes::ZERO; N];
            for (index, weights) in panel.iter().enumerate() {
                for (sum, row) in sums.iter_mut().zip(rows) {
                    sum.add_scaled(simd, weights, row[index]);
                }
            }
            let first = group * LANES;
            let width = LANES.min(self.outputs - first);
            for (row, sum) in sums.into_iter().enumerate() {
                out[row * self.outputs + first..][..width].copy_from_slice(&sum.0[..width]);
            }
        }
    }
}
