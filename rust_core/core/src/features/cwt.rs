//! Mel bands from a continuous wavelet transform, which the FFT computes for a block of frames.

use std::sync::Arc;

use pulp::Simd;
use realfft::num_complex::Complex32;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

use super::analyzer::hamming;
use super::{Analysis, Wavelet, mel};
use crate::{Result, ensure, lanes};

const SCALES_PER_OCTAVE: f64 = 8.0;
/// The largest scale at 8 kHz is the 52nd. At other rates it lasts as long.
const LAST_SCALE_AT_8_KHZ: f64 = 51.0;
const PLANNED: &str = "the plan made these buffers";

struct Scale {
    /// The spectra of the wavelet's real and any imaginary part, pre-emphasis included.
    parts: Vec<Vec<Complex32>>,
    /// Its weight in each band that it falls into.
    bands: Vec<(usize, f32)>,
}

pub(super) struct Cwt {
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
    scales: Vec<Scale>,
    /// A Hamming window that sums to one, which smooths the magnitudes over a frame.
    smoothing: Vec<f32>,
    shift: usize,
    /// How far the longest wavelet reaches from its centre.
    reach: usize,
    frames_per_block: usize,
    /// The bands of each frame of the current block.
    block: Vec<f32>,
}

impl Cwt {
    pub fn new(analysis: &Analysis, wavelet: Wavelet) -> Result<Self> {
        let Analysis {
            rate,
            frame_length,
            frame_shift,
            ..
        } = *analysis;
        ensure!(
            (4000.0..=48000.0).contains(&rate),
            Input,
            "wavelet cepstra need a rate from 4000 to 48000 Hz, not {rate}"
        );
        let last = LAST_SCALE_AT_8_KHZ + SCALES_PER_OCTAVE * (rate / 8000.0).log2();
        let cycles = wavelet.centre_frequency();
        let scales: Vec<f64> = (0..=last.round() as u32)
            .map(|step| (f64::from(step) / SCALES_PER_OCTAVE).exp2())
            .filter(|scale| cycles / scale <= 0.5)
            .collect();
        let places = mel::places(analysis, scales.iter().map(|scale| rate * cycles / scale))?;
        let taps = wavelet.sampled(&scales);
        // Pre-emphasis looks one sample further back.
        let reach = taps[taps.len() - 1][0].len() / 2 + 1;
        let size = (3 * reach + 2 * frame_length).next_power_of_two();
        let frames_per_block = (size - 2 * reach - frame_length) / frame_shift + 1;

        let mut planner = RealFftPlanner::new();
        let forward = planner.plan_fft_forward(size);
        let emphasis = f64::from(analysis.preemphasis);
        let spectrum = |taps: &Vec<f64>| {
            // The transform correlates, so the filter is the wavelet backwards, around zero.
            let mut filter = forward.make_input_vec();
            for (index, tap) in taps.iter().enumerate() {
                let (delay, tap) = (size + taps.len() / 2 - index, tap / size as f64);
                filter[delay % size] += tap as f32;
                filter[(delay + 1) % size] -= (emphasis * tap) as f32;
            }
            let mut bins = forward.make_output_vec();
            forward.process(&mut filter, &mut bins).expect(PLANNED);
            bins
        };
        let scales = taps
            .iter()
            .zip(band_weights(&places, analysis.bands))
            .filter(|(_, bands)| !bands.is_empty())
            .map(|(parts, bands)| Scale {
                parts: parts.iter().map(spectrum).collect(),
                bands,
            })
            .collect();
        let window = hamming(frame_length);
        let area: f32 = window.iter().sum();
        Ok(Self {
            inverse: planner.plan_fft_inverse(size),
            forward,
            scales,
            smoothing: window.iter().map(|weight| weight / area).collect(),
            shift: frame_shift,
            reach,
            frames_per_block,
            block: vec![0.0; frames_per_block * analysis.bands],
        })
    }

    /// The first frame of a block needs the samples of all its frames.
    pub fn margin(&self) -> usize {
        self.reach + (self.frames_per_block - 1) * self.shift
    }

    /// The squared magnitudes of the bands in frame number `index`. Frames come in order.
    #[inline(always)]
    pub fn energies<S: Simd>(&mut self, simd: S, index: u64, wide: &[f32], out: &mut [f32]) {
        let place = (index % self.frames_per_block as u64) as usize;
        if place == 0 {
            self.transform(simd, &wide[self.margin() - self.reach..], out.len());
        }
        for (energy, magnitude) in out
            .iter_mut()
            .zip(&self.block[place * self.block.len() / self.frames_per_block..])
        {
            *energy = magnitude * magnitude;
        }
    }

    #[inline(always)]
    fn transform<S: Simd>(&mut self, simd: S, samples: &[f32], bands: usize) {
        let mut signal = self.forward.make_input_vec();
        signal[..samples.len()].copy_from_slice(samples);
        let mut bins = self.forward.make_output_vec();
        self.forward.process(&mut signal, &mut bins).expect(PLANNED);
        let (mut product, mut scratch) = (bins.clone(), self.inverse.make_scratch_vec());
        let mut magnitudes = vec![0.0; samples.len() - 2 * self.reach];
        self.block.fill(0.0);
        for scale in &self.scales {
            magnitudes.fill(0.0);
            for part in &scale.parts {
                for ((product, bin), gain) in product.iter_mut().zip(&bins).zip(part) {
                    *product = bin * gain;
                }
                self.inverse
                    .process_with_scratch(&mut product, &mut signal, &mut scratch)
                    .expect(PLANNED);
                for (power, value) in magnitudes.iter_mut().zip(&signal[self.reach..]) {
                    *power += value * value;
                }
            }
            for power in &mut magnitudes {
                *power = power.sqrt();
            }
            for (frame, row) in self.block.chunks_exact_mut(bands).enumerate() {
                let mean =
                    lanes::dot_unaligned(simd, &magnitudes[frame * self.shift..], &self.smoothing);
                for &(band, weight) in &scale.bands {
                    row[band] += weight * mean;
                }
            }
        }
    }
}

/// The mel triangles at each scale's place. A band that holds no scale takes the nearest.
fn band_weights(places: &[f64], bands: usize) -> Vec<Vec<(usize, f32)>> {
    let mut weights = vec![Vec::new(); places.len()];
    for band in 0..bands {
        let distance = |scale: usize| (places[scale] - band as f64 - 1.0).abs();
        let nearest = (0..places.len())
            .map(distance)
            .fold(f64::INFINITY, f64::min);
        for (scale, weights) in weights.iter_mut().enumerate() {
            if distance(scale) < 1.0 {
                weights.push((band, (1.0 - distance(scale)) as f32));
            } else if distance(scale) == nearest {
                weights.push((band, 1.0));
            }
        }
    }
    weights
}
