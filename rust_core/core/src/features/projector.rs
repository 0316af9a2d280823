//! A linear map of each frame and its neighbours: deltas, or a learnt transform.

use pulp::{Simd, WithSimd};

use crate::matrix::Matrix;
use crate::simd::Arch;
use crate::{Result, ensure};

/// Multiplies frames `t - context ..= t + context`, joined into one vector, by a matrix.
/// The first and last frames stand in for those beyond the ends.
pub struct Projector {
    arch: Arch,
    matrix: Matrix,
    inputs: usize,
    outputs: usize,
    context: usize,
    pending: Vec<f32>,
}

impl Projector {
    /// `matrix` has `outputs` rows, each as long as an odd number of frames of `inputs` values.
    pub fn new(matrix: &[f32], outputs: usize, inputs: usize, arch: Arch) -> Result<Self> {
        let width = matrix.len().checked_div(outputs).unwrap_or(0);
        ensure!(
            inputs > 0 && width * outputs == matrix.len() && width % (2 * inputs) == inputs,
            Input,
            "a transform of {width} columns does not span an odd number of frames of {inputs} values"
        );
        ensure!(
            matrix.iter().all(|value| value.is_finite()),
            Input,
            "the transform is not finite"
        );
        let matrix = Matrix::new(outputs, width, |row, column| matrix[row * width + column]);
        Ok(Self {
            arch,
            matrix,
            inputs,
            outputs,
            context: width / inputs / 2,
            pending: Vec::new(),
        })
    }

    pub fn input_dimension(&self) -> usize {
        self.inputs
    }

    pub fn dimension(&self) -> usize {
        self.outputs
    }

    /// The rows that `frames` complete. After `last`, the projector starts a new signal.
    pub fn process(&mut self, frames: &[f32], last: bool) -> Vec<f32> {
        let inputs = self.inputs;
        let frames = &frames[..frames.len() - frames.len() % inputs];
        if self.pending.is_empty() && !frames.is_empty() {
            self.pending = frames[..inputs].repeat(self.context);
        }
        self.pending.extend_from_slice(frames);
        if last && !self.pending.is_empty() {
            for _ in 0..self.context {
                self.pending
                    .extend_from_within(self.pending.len() - inputs..);
            }
        }
        let ready = (self.pending.len() / inputs).saturating_sub(2 * self.context);
        let mut out = vec![0.0; ready * self.outputs];
        self.arch.dispatch(Project(self, &mut out));
        self.pending.drain(
            ..if last {
                self.pending.len()
            } else {
                ready * inputs
            },
        );
        out
    }
}

struct Project<'a>(&'a Projector, &'a mut [f32]);

impl WithSimd for Project<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(projector, out) = self;
        projector
            .matrix
            .apply(simd, &projector.pending, projector.inputs, out);
    }
}

/// The [`Projector`] matrix that appends `order` rounds of regression deltas over `±window` frames.
/// It has `(order + 1) * dimension` rows.
pub fn delta_matrix(dimension: usize, order: usize, window: usize) -> Result<Vec<f32>> {
    ensure!(
        (1..=512).contains(&dimension) && order <= 3 && (1..=10).contains(&window),
        Input,
        "deltas need 1 to 512 columns, an order up to 3 and a window of 1 to 10 frames"
    );
    let taps = 2 * order * window + 1;
    let scale = (1..=window).map(|k| 2 * k * k).sum::<usize>() as f32;
    let mut filter = vec![0.0; taps];
    filter[taps / 2] = 1.0;
    let mut matrix = vec![0.0; (order + 1) * dimension * taps * dimension];
    for rows in matrix.chunks_exact_mut(dimension * taps * dimension) {
        for (column, row) in rows.chunks_exact_mut(taps * dimension).enumerate() {
            for (tap, weight) in filter.iter().enumerate() {
                row[tap * dimension + column] = *weight;
            }
        }
        let at = |tap: usize| filter.get(tap).copied().unwrap_or(0.0);
        let slope = |tap: usize| {
            (1..=window)
                .map(|k| k as f32 * (at(tap.wrapping_sub(k)) - at(tap + k)))
                .sum::<f32>()
        };
        filter = (0..taps).map(|tap| slope(tap) / scale).collect();
    }
    Ok(matrix)
}
