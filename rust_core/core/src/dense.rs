//! The weights and biases of one layer of a network.

use pulp::Simd;

use crate::matrix::Matrix;
use crate::{Result, ensure};

/// Sums of larger weights could overflow.
const LARGEST: f32 = 1e10;

pub struct Dense {
    matrix: Matrix,
    biases: Vec<f32>,
    inputs: usize,
}

/// What a row of a layer's weights belongs to.
#[derive(Clone, Copy)]
pub enum Rows {
    Inputs,
    Outputs,
}

impl Dense {
    pub fn new(weights: &[f32], rows: Rows, biases: &[f32]) -> Result<Self> {
        let outputs = biases.len();
        let inputs = weights.len().checked_div(outputs).unwrap_or(0);
        ensure!(
            inputs > 0 && inputs * outputs == weights.len(),
            Input,
            "a layer's weights do not fit its biases"
        );
        ensure!(
            weights.iter().chain(biases).all(|x| x.abs() < LARGEST),
            Input,
            "a layer's weights are not finite"
        );
        let weight = |output, input| match rows {
            Rows::Inputs => weights[input * outputs + output],
            Rows::Outputs => weights[output * inputs + input],
        };
        Ok(Self {
            matrix: Matrix::new(outputs, inputs, weight),
            biases: biases.to_vec(),
            inputs,
        })
    }

    pub fn inputs(&self) -> usize {
        self.inputs
    }

    pub fn outputs(&self) -> usize {
        self.biases.len()
    }

    /// Fills each row of `out` with the weighted sums of a row of `input`, and the biases.
    #[inline(always)]
    pub(crate) fn apply<S: Simd>(&self, simd: S, input: &[f32], out: &mut [f32]) {
        self.matrix.apply(simd, input, self.inputs, out);
        for row in out.chunks_exact_mut(self.outputs()) {
            for (sum, bias) in row.iter_mut().zip(&self.biases) {
                *sum += bias;
            }
        }
    }
}
