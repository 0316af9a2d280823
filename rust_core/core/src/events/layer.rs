//! One layer of a network over frames: dense, or a convolution in time.

use std::sync::Arc;

use pulp::{Simd, WithSimd};

use crate::dense::{Dense, Rows};
use crate::simd::Arch;
use crate::{Result, ensure};

/// Frames are spliced this many at a time, so that the work stays in the cache.
const BLOCK: usize = 16;
const WIDEST_CONTEXT: usize = 1024;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Activation {
    Linear,
    Relu,
    Sigmoid,
}

/// Output `t` is made from the input frames `t + tap`, so a signal loses as many frames as the last
/// tap says. The input frame `t + residual`, if there is one, is added after the activation.
pub struct Layer {
    arch: Arch,
    dense: Dense,
    inputs: usize,
    taps: Vec<usize>,
    activation: Activation,
    residual: Option<usize>,
}

impl Layer {
    /// `weights` has a row for each input of each tap, and a column for each value of `bias`.
    pub fn new(
        weights: &[f32],
        bias: &[f32],
        taps: Vec<usize>,
        activation: Activation,
        residual: Option<usize>,
        arch: Arch,
    ) -> Result<Self> {
        let dense = Dense::new(weights, Rows::Inputs, bias)?;
        let (outputs, reach) = (dense.outputs(), taps.last().copied().unwrap_or(0));
        let inputs = dense.inputs().checked_div(taps.len()).unwrap_or(0);
        ensure!(
            inputs * taps.len() == dense.inputs(),
            Input,
            "a layer's weights do not fit its taps"
        );
        ensure!(
            taps.is_sorted() && reach <= WIDEST_CONTEXT,
            Input,
            "a layer's taps must be in order, and span at most {WIDEST_CONTEXT} frames"
        );
        ensure!(
            residual.is_none_or(|tap| tap <= reach && inputs == outputs),
            Input,
            "a layer cannot add its input to its output"
        );
        Ok(Self {
            arch,
            dense,
            inputs,
            taps,
            activation,
            residual,
        })
    }

    pub fn inputs(&self) -> usize {
        self.inputs
    }

    pub fn outputs(&self) -> usize {
        self.dense.outputs()
    }
}

/// A shared layer, and the frames of one signal that it still needs.
pub struct LayerStream {
    layer: Arc<Layer>,
    pending: Vec<f32>,
}

impl LayerStream {
    pub fn new(layer: Arc<Layer>) -> Self {
        let pending = Vec::new();
        Self { layer, pending }
    }

    pub fn layer(&self) -> &Layer {
        &self.layer
    }

    /// The rows that `frames` complete.
    pub fn process(&mut self, frames: &[f32]) -> Vec<f32> {
        let layer = &*self.layer;
        self.pending.extend_from_slice(frames);
        let reach = layer.taps[layer.taps.len() - 1];
        let ready = (self.pending.len() / layer.inputs).saturating_sub(reach);
        let mut out = vec![0.0; ready * layer.outputs()];
        layer.arch.dispatch(Apply(layer, &self.pending, &mut out));
        self.pending.drain(..ready * layer.inputs);
        out
    }
}

struct Apply<'a>(&'a Layer, &'a [f32], &'a mut [f32]);

impl WithSimd for Apply<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(layer, input, out) = self;
        let (inputs, outputs) = (layer.inputs, layer.outputs());
        let frame = |index: usize| &input[index * inputs..][..inputs];
        let mut spliced = Vec::with_capacity(BLOCK * layer.dense.inputs());
        for (block, out) in out.chunks_mut(BLOCK * outputs).enumerate() {
            let times = block * BLOCK..block * BLOCK + out.len() / outputs;
            spliced.clear();
            for time in times.clone() {
                for tap in &layer.taps {
                    spliced.extend_from_slice(frame(time + tap));
                }
            }
            layer.dense.apply(simd, &spliced, out);
            for (time, row) in times.zip(out.chunks_exact_mut(outputs)) {
                match layer.activation {
                    Activation::Linear => {}
                    Activation::Relu => row.iter_mut().for_each(|x| *x = x.max(0.0)),
                    Activation::Sigmoid => {
                        row.iter_mut().for_each(|x| *x = 1.0 / (1.0 + (-*x).exp()));
                    }
                }
                if let Some(tap) = layer.residual {
                    for (sum, term) in row.iter_mut().zip(frame(time + tap)) {
                        *sum += term;
                    }
                }
            }
        }
    }
}
