//! Log energies of triangular bands on the mel scale.

use std::ops::Range;
use std::sync::Arc;

use pulp::Simd;
use realfft::num_complex::Complex32;
use realfft::{RealFftPlanner, RealToComplex};

use super::Analysis;
use crate::lanes::{self, LANES, Lanes};
use crate::{Result, ensure};

/// The floor of every energy before its logarithm, for samples in `[-1, 1]`.
pub(super) const ENERGY_FLOOR: f32 = 1e-10;

struct Band {
    /// The band's place in the spectrum, in whole `Lanes`.
    span: Range<usize>,
    weights: Vec<Lanes>,
}

pub(super) struct MelBank {
    fft: Arc<dyn RealToComplex<f32>>,
    bands: Vec<Band>,
    magnitude: bool,
    padded: Vec<f32>,
    bins: Vec<Complex32>,
    scratch: Vec<Complex32>,
    spectrum: Vec<Lanes>,
}

fn mel(hertz: f64) -> f64 {
    1127.0 * (hertz / 700.0).ln_1p()
}

/// The place of each frequency on an axis where band `b` peaks at `b + 1`.
pub(super) fn places(analysis: &Analysis, hertz: impl Iterator<Item = f64>) -> Result<Vec<f64>> {
    let Analysis {
        rate, low, high, ..
    } = *analysis;
    ensure!(
        0.0 <= low && low < high && high <= rate / 2.0,
        Input,
        "the bands must lie between 0 and {} Hz, not from {low} to {high}",
        rate / 2.0
    );
    let width = (mel(high) - mel(low)) / (analysis.bands + 1) as f64;
    Ok(hertz.map(|hertz| (mel(hertz) - mel(low)) / width).collect())
}

impl MelBank {
    pub fn new(analysis: &Analysis) -> Result<Self> {
        let Analysis { rate, bands, .. } = *analysis;
        let size = analysis.frame_length.next_power_of_two();
        let places = places(
            analysis,
            (0..=size / 2).map(|bin| bin as f64 * rate / size as f64),
        )?;
        let bands = (0..bands)
            .map(|band| {
                let first = places.partition_point(|&place| place <= band as f64);
                let end = places.partition_point(|&place| place < band as f64 + 2.0);
                ensure!(
                    first < end,
                    Input,
                    "mel band {band} is empty; use fewer bands or longer frames"
                );
                let span = first / LANES..end.div_ceil(LANES);
                let mut weights = vec![Lanes::ZERO; span.len()];
                let inside = &mut lanes::floats_mut(&mut weights)[first % LANES..];
                for (weight, place) in inside.iter_mut().zip(&places[first..end]) {
                    *weight = 1.0 - (place - band as f64 - 1.0).abs() as f32;
                }
                Ok(Band { span, weights })
            })
            .collect::<Result<_>>()?;
        let fft = RealFftPlanner::new().plan_fft_forward(size);
        Ok(Self {
            bands,
            magnitude: analysis.magnitude,
            padded: fft.make_input_vec(),
            bins: fft.make_output_vec(),
            scratch: fft.make_scratch_vec(),
            spectrum: lanes::zeros(size / 2 + 1),
            fft,
        })
    }

    /// Adds `weight` times the energy of each band to `out`.
    #[inline(always)]
    pub fn add_energies<S: Simd>(
        &mut self,
        simd: S,
        windowed: &[f32],
        weight: f32,
        out: &mut [f32],
    ) {
        self.padded[..windowed.len()].copy_from_slice(windowed);
        self.padded[windowed.len()..].fill(0.0);
        self.fft
            .process_with_scratch(&mut self.padded, &mut self.bins, &mut self.scratch)
            .expect("the plan made these buffers");
        let spectrum = lanes::floats_mut(&mut self.spectrum);
        for (power, bin) in spectrum.iter_mut().zip(&self.bins) {
            *power = bin.norm_sqr();
        }
        if self.magnitude {
            for power in spectrum {
                *power = power.sqrt();
            }
        }
        for (energy, band) in out.iter_mut().zip(&self.bands) {
            *energy += weight * lanes::dot(simd, &self.spectrum[band.span.clone()], &band.weights);
        }
    }
}

/// Replaces energies by their logarithms, after adding `relative_floor` times their mean.
#[inline(always)]
pub(super) fn take_logs(energies: &mut [f32], relative_floor: f32) {
    let floor = relative_floor * energies.iter().sum::<f32>() / energies.len() as f32;
    for energy in energies {
        *energy = lanes::ln_positive((*energy + floor).max(ENERGY_FLOOR));
    }
}
