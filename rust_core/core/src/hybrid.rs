//! The network of the small hybrid: one layer of sigmoids, and one sigmoid for each category.

use bytemuck::cast_slice_mut;
use pulp::{Simd, WithSimd};

use crate::dense::Dense;
use crate::lanes::{self, Lanes};
use crate::simd::Arch;
use crate::{Result, ensure};

/// Frames go through the layers this many at a time.
const BATCH: usize = 16;
/// No output counts as less than this, so that one frame cannot rule a word out.
const FLOOR: f32 = 1e-7;

/// Fills the start of `out` with a row of activations for each row of `input`.
#[inline(always)]
fn sigmoids<'a, S: Simd>(simd: S, layer: &Dense, input: &[f32], out: &'a mut [Lanes]) -> &'a [f32] {
    let count = input.len() / layer.inputs() * layer.outputs();
    layer.apply(simd, input, &mut lanes::floats_mut(out)[..count]);
    // The sigmoid is e^min(x, 0) / (1 + e^-|x|), in which nothing overflows.
    let (zero, one) = (simd.splat_f32s(0.0), simd.splat_f32s(1.0));
    for x in cast_slice_mut::<_, S::f32s>(&mut out[..count.div_ceil(lanes::LANES)]) {
        let small = lanes::exp_negative(simd, simd.neg_f32s(simd.abs_f32s(*x)));
        let above = simd.select_f32s(simd.less_than_f32s(*x, zero), small, one);
        *x = simd.div_f32s(above, simd.add_f32s(one, small));
    }
    &lanes::floats(out)[..count]
}

/// Turns features into the scores of a search's states.
///
/// The sources of scores are the categories, then the mean of each pool of categories, and lastly
/// garbage: the mean of a frame's `top` best categories. A state's score is the logarithm of one
/// source plus an offset.
pub struct Hybrid {
    arch: Arch,
    hidden: Dense,
    output: Dense,
    pools: Vec<Vec<u32>>,
    top: usize,
    states: Vec<(u32, f32)>,
}

impl Hybrid {
    pub fn new(
        [hidden, output]: [Dense; 2],
        pools: Vec<Vec<u32>>,
        top: usize,
        states: Vec<(u32, f32)>,
        arch: Arch,
    ) -> Result<Self> {
        let categories = output.outputs();
        ensure!(
            output.inputs() == hidden.outputs(),
            Input,
            "the layers do not fit together"
        );
        ensure!(
            (1..=categories).contains(&top),
            Input,
            "garbage must be the mean of 1 to {categories} categories, not {top}"
        );
        let is_pool = |pool: &Vec<u32>| {
            !pool.is_empty() && pool.iter().all(|&member| (member as usize) < categories)
        };
        let is_state = |&(source, offset): &(u32, f32)| {
            source as usize <= categories + pools.len() && offset.is_finite()
        };
        ensure!(
            pools.iter().all(is_pool) && !states.is_empty() && states.iter().all(is_state),
            Input,
            "the states do not fit the network's categories"
        );
        Ok(Self {
            arch,
            hidden,
            output,
            pools,
            top,
            states,
        })
    }

    pub fn inputs(&self) -> usize {
        self.hidden.inputs()
    }

    pub fn states(&self) -> usize {
        self.states.len()
    }

    /// A row of scores for each row of `features`. It does not depend on the other rows.
    pub fn scores(&self, features: &[f32]) -> Vec<f32> {
        let whole = features.len() - features.len() % self.inputs();
        self.arch.dispatch(Score(self, &features[..whole]))
    }
}

struct Score<'a>(&'a Hybrid, &'a [f32]);

impl WithSimd for Score<'_> {
    type Output = Vec<f32>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Vec<f32> {
        let Self(hybrid, features) = self;
        let categories = hybrid.output.outputs();
        let mut hidden = lanes::zeros(BATCH * hybrid.hidden.outputs());
        let mut outputs = lanes::zeros(BATCH * categories);
        let (mut sources, mut best) = (Vec::new(), vec![0.0; hybrid.top]);
        let mut scores = Vec::with_capacity(features.len() / hybrid.inputs() * hybrid.states());
        for batch in features.chunks(BATCH * hybrid.inputs()) {
            let hidden = sigmoids(simd, &hybrid.hidden, batch, &mut hidden);
            let rows = sigmoids(simd, &hybrid.output, hidden, &mut outputs);
            for row in rows.chunks_exact(categories) {
                sources.clear();
                sources.extend_from_slice(row);
                sources.extend(hybrid.pools.iter().map(|pool| {
                    pool.iter().map(|&member| row[member as usize]).sum::<f32>() / pool.len() as f32
                }));
                sources.push(mean_of_best(row, &mut best));
                for source in &mut sources {
                    *source = lanes::ln_positive(source.max(FLOOR));
                }
                scores.extend(
                    hybrid
                        .states
                        .iter()
                        .map(|&(source, offset)| sources[source as usize] + offset),
                );
            }
        }
        scores
    }
}

/// The mean of as many of the largest `values` as `best` has room for.
#[inline(always)]
fn mean_of_best(values: &[f32], best: &mut [f32]) -> f32 {
    best.fill(0.0);
    for &value in values {
        if value > best[0] {
            best[0] = value;
            let place = best[1..].partition_point(|&other| other < value);
            best[..=place].rotate_left(1);
        }
    }
    best.iter().sum::<f32>() / best.len() as f32
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dense::Rows;
    use crate::simd;

    #[test]
    fn every_instruction_set_follows_the_formulas() {
        let wave = |count: usize, step: f32| -> Vec<f32> {
            (0..count).map(|n| 3.0 * (n as f32 * step).sin()).collect()
        };
        let layers = [(wave(35, 1.3), wave(7, 0.7)), (wave(35, 2.1), wave(5, 1.9))];
        let features = wave(5 * 21, 0.37);
        let mut expected = Vec::new();
        for row in features.chunks(5) {
            let mut out = layers
                .iter()
                .fold(row.to_vec(), |input, (weights, biases)| {
                    let unit = |(weights, bias): (&[f32], &f32)| {
                        let sum: f32 = weights.iter().zip(&input).map(|(w, x)| w * x).sum();
                        1.0 / (1.0 + (-sum - bias).exp())
                    };
                    weights.chunks(input.len()).zip(biases).map(unit).collect()
                });
            expected.extend([out[3].ln() - 2.0, ((out[0] + out[4]) / 2.0).ln()]);
            out.sort_by(f32::total_cmp);
            expected.push((out[2..].iter().sum::<f32>() / 3.0).ln());
        }
        for arch in simd::available() {
            let layers = layers
                .each_ref()
                .map(|(weights, biases)| Dense::new(weights, Rows::Outputs, biases).unwrap());
            let states = vec![(3, -2.0), (5, 0.0), (6, 0.0)];
            let scores = Hybrid::new(layers, vec![vec![0, 4]], 3, states, arch)
                .unwrap()
                .scores(&features);
            assert_eq!(scores.len(), expected.len());
            assert!(
                scores
                    .iter()
                    .zip(&expected)
                    .all(|(a, b)| (a - b).abs() < 1e-3)
            );
        }
    }
}
