//! A change of sample rate by a bank of filters, which holds back only half a filter's length.

use bytemuck::cast_slice;
use pulp::{Simd, WithSimd};

use crate::lanes::{self, LANES, Lanes};
use crate::simd::Arch;
use crate::{Result, ensure};

/// Outputs that share a filter are computed this many at a time, so that it is loaded once.
const GROUP: usize = 4;

/// Output `n` starts `n * step / phases` samples into the signal. The whole part of that is the
/// first sample that it weighs, and the fraction chooses one of the `phases` filters.
pub struct Polyphase {
    arch: Arch,
    filters: Vec<Lanes>,
    taps: usize,
    phases: usize,
    step: usize,
    pending: Vec<f32>,
    /// Where the next output starts in `pending`, in phases.
    position: usize,
}

impl Polyphase {
    /// `filters` has a row of `taps` weights for each phase. `taps` is a multiple of sixteen.
    pub fn new(filters: &[f32], taps: usize, step: usize, arch: Arch) -> Result<Self> {
        let phases = filters.len().checked_div(taps).unwrap_or(0);
        ensure!(
            phases * taps == filters.len()
                && taps.is_multiple_of(LANES)
                && (1..=filters.len()).contains(&step),
            Input,
            "the filters must have one length, a multiple of {LANES} and no less than a step"
        );
        let mut aligned = lanes::zeros(filters.len());
        lanes::floats_mut(&mut aligned).copy_from_slice(filters);
        Ok(Self {
            arch,
            filters: aligned,
            taps,
            phases,
            step,
            pending: Vec::new(),
            position: 0,
        })
    }

    /// The outputs that `samples` complete. The caller pads both ends of the signal.
    pub fn process(&mut self, samples: &[f32]) -> Vec<f32> {
        self.pending.extend_from_slice(samples);
        let starts = (self.pending.len() + 1).saturating_sub(self.taps) * self.phases;
        let mut out = vec![0.0; starts.saturating_sub(self.position).div_ceil(self.step)];
        self.arch.dispatch(Filter(self, &mut out));
        self.position += out.len() * self.step;
        self.pending.drain(..self.position / self.phases);
        self.position %= self.phases;
        out
    }

    /// The output at `index`, and the next ones that have its filter.
    #[inline(always)]
    fn outputs<S: Simd, const N: usize>(&self, simd: S, index: usize) -> [f32; N] {
        let (position, width) = (self.position + index * self.step, self.taps / LANES);
        let filter: &[S::f32s] =
            cast_slice(&self.filters[position % self.phases * width..][..width]);
        let samples = &self.pending[position / self.phases..];
        let rows: [_; N] =
            std::array::from_fn(|n| &S::as_simd_f32s(&samples[n * self.step..]).0[..filter.len()]);
        let mut sums = [simd.splat_f32s(0.0); N];
        for (tap, &weights) in filter.iter().enumerate() {
            for (sum, row) in sums.iter_mut().zip(rows) {
                *sum = simd.mul_add_e_f32s(weights, row[tap], *sum);
            }
        }
        let mut out = [0.0; N];
        for (value, sum) in out.iter_mut().zip(sums) {
            *value = simd.reduce_sum_f32s(sum);
        }
        out
    }
}

struct Filter<'a>(&'a Polyphase, &'a mut [f32]);

impl WithSimd for Filter<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(bank, out) = self;
        let whole = out.len() - out.len() % (GROUP * bank.phases);
        for block in (0..whole).step_by(GROUP * bank.phases) {
            for index in block..block + bank.phases {
                for (n, value) in bank
                    .outputs::<S, GROUP>(simd, index)
                    .into_iter()
                    .enumerate()
                {
                    out[index + n * bank.phases] = value;
                }
            }
        }
        for (index, value) in out.iter_mut().enumerate().skip(whole) {
            [*value] = bank.outputs::<S, 1>(simd, index);
        }
    }
}
