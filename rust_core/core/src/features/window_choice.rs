//! Chooses, frame by frame, how much of the spectrum comes from a short window (Štrancar, 2006).

use std::f64::consts::PI;
use std::ops::RangeInclusive;

use pulp::Simd;

use super::Analysis;
use super::analyzer::hamming;
use crate::lanes::dot_unaligned as dot;
use crate::{Result, ensure};

/// The floor of every mean power.
const SILENCE: f32 = 1e-12;
/// The long window always keeps a part in a blend.
const LARGEST_BLEND: f32 = 0.8;

const VOICE_BAND: [f64; 2] = [160.0, 700.0];
const PITCH: [f64; 2] = [60.0, 300.0];
/// The band is kept at no less than this rate.
const VOICE_RATE: f64 = 4000.0;
/// A voiced frame has at least this share of the greatest power so far: 35 dB less.
const VOICE_LEVEL: f32 = 3.16e-4;
/// The time constant, in seconds, with which that greatest power is forgotten.
const VOICE_MEMORY: f64 = 2.0;
/// A frame goes with the majority of itself and this many on each side.
const NEIGHBOURS: usize = 2;

#[derive(Clone, Copy, Debug)]
pub enum WindowRule {
    Long,
    Short,
    /// The faster the intensity changes, the more of the short window. `gain` scales the change.
    Intensity {
        gain: f32,
    },
    /// The short window, unless the glottal pulses correlate by more than `threshold`.
    Voicing {
        threshold: f32,
    },
}

#[derive(Clone, Copy, Debug)]
pub struct ShortWindow {
    /// In samples.
    pub length: usize,
    pub rule: WindowRule,
}

impl ShortWindow {
    /// The window in the middle of a frame, scaled so that steady sounds keep their level.
    pub(super) fn within(&self, frame_length: usize) -> Vec<f32> {
        let energy = |window: &[f32]| window.iter().map(|weight| weight * weight).sum::<f32>();
        let short = hamming(self.length);
        let gain = (energy(&hamming(frame_length)) / energy(&short)).sqrt();
        let mut window = vec![0.0; frame_length];
        for (out, weight) in window[frame_length / 2 - self.length / 2..]
            .iter_mut()
            .zip(short)
        {
            *out = gain * weight;
        }
        window
    }
}

pub(super) enum Chooser {
    Fixed(f32),
    Intensity(Intensity),
    Voicing(Voicing),
}

impl Chooser {
    pub fn new(analysis: &Analysis, short: &ShortWindow) -> Result<Self> {
        let Analysis {
            rate, frame_length, ..
        } = *analysis;
        ensure!(
            (2..frame_length).contains(&short.length),
            Input,
            "the short window needs at least 2 samples and fewer than the frame's {frame_length}, not {}",
            short.length
        );
        ensure!(
            (2000.0..=96000.0).contains(&rate),
            Input,
            "a short window needs a rate from 2000 to 96000 Hz, not {rate}"
        );
        Ok(match short.rule {
            WindowRule::Long => Self::Fixed(0.0),
            WindowRule::Short => Self::Fixed(1.0),
            WindowRule::Intensity { gain } => Self::Intensity(Intensity::new(analysis, gain)?),
            WindowRule::Voicing { threshold } => Self::Voicing(Voicing::new(analysis, threshold)?),
        })
    }

    /// How many samples on either side of a frame `share` needs.
    pub fn margin(&self) -> usize {
        match self {
            Self::Fixed(_) => 0,
            Self::Intensity(rule) => rule.powers.len() / 2,
            Self::Voicing(rule) => rule.span() / 2 + NEIGHBOURS * rule.shift,
        }
    }

    /// The short window's share in frame number `index`. Frames come in order.
    #[inline(always)]
    pub fn share<S: Simd>(&mut self, simd: S, index: u64, wide: &[f32]) -> f32 {
        match self {
            Self::Fixed(share) => *share,
            Self::Intensity(rule) => rule.share(simd, wide),
            Self::Voicing(rule) => f32::from(!rule.is_voiced(simd, index, wide)),
        }
    }
}

/// The weights on squared samples that give the slope, for each `step`, of their mean over `length`.
/// The slope is a regression over `count` steps on each side.
fn slope_weights(length: usize, step: usize, count: usize) -> Vec<f32> {
    let divisor = length * (1..=count).map(|j| 2 * j * j).sum::<usize>();
    // A running sum of where each mean begins and ends.
    let mut edges = vec![0.0; length + 2 * count * step + 1];
    for place in 0..=2 * count {
        let weight = place as f32 - count as f32;
        edges[place * step] += weight;
        edges[place * step + length] -= weight;
    }
    edges.pop();
    let mut sum = 0.0;
    edges
        .iter()
        .map(|edge| {
            sum += edge;
            sum / divisor as f32
        })
        .collect()
}

/// Moore's change in level, in decibels, when `change` is added to `intensity`; from -1 to 1.
#[inline(always)]
fn level_change(intensity: f32, change: f32, gain: f32) -> f32 {
    let ratio = (1.0 + change / intensity.max(SILENCE)).max(SILENCE);
    (gain * (10.0 / std::f32::consts::LN_10) * crate::lanes::ln_positive(ratio)).clamp(-1.0, 1.0)
}

#[inline(always)]
fn middle(values: &[f32], length: usize) -> &[f32] {
    &values[values.len() / 2 - length / 2..][..length]
}

/// Compares the slope of the power over 40 ms with the power over 250 ms.
pub(super) struct Intensity {
    gain: f32,
    slope: Vec<f32>,
    means: Vec<f32>,
    powers: Vec<f32>,
}

impl Intensity {
    fn new(analysis: &Analysis, gain: f32) -> Result<Self> {
        ensure!(
            (0.0..=1e6).contains(&gain),
            Input,
            "the change gain must be from 0 to a million, not {gain}"
        );
        let millisecond = (analysis.rate / 1000.0).round() as usize;
        let length = 250 * millisecond;
        Ok(Self {
            gain,
            slope: slope_weights(40 * millisecond, millisecond, 20),
            means: vec![1.0 / length as f32; length],
            powers: vec![0.0; length],
        })
    }

    #[inline(always)]
    fn share<S: Simd>(&mut self, simd: S, wide: &[f32]) -> f32 {
        let samples = middle(wide, self.powers.len());
        let offset = dot(simd, samples, &self.means);
        for (power, sample) in self.powers.iter_mut().zip(samples) {
            *power = (sample - offset) * (sample - offset);
        }
        let change = dot(simd, middle(&self.powers, self.slope.len()), &self.slope);
        LARGEST_BLEND * level_change(dot(simd, &self.powers, &self.means), change, self.gain).abs()
    }
}

/// After Hosom (2000): in a band around the first formant, each glottal pulse is a sudden rise in
/// level, and voicing is a train of evenly spaced rises.
pub(super) struct Voicing {
    threshold: f32,
    shift: usize,
    /// The band is computed for every so-manieth sample.
    step: usize,
    band_pass: Vec<f32>,
    slope: Vec<f32>,
    means: Vec<f32>,
    lags: RangeInclusive<usize>,
    powers: Vec<f32>,
    pulses: Vec<f32>,
    loudest: f32,
    decay: f32,
    /// The raw decisions for the frame and its neighbours.
    recent: [bool; 2 * NEIGHBOURS + 1],
}

impl Voicing {
    fn new(analysis: &Analysis, threshold: f32) -> Result<Self> {
        ensure!(
            (0.0..=1.0).contains(&threshold),
            Input,
            "the voicing threshold must be from 0 to 1, not {threshold}"
        );
        let step = ((analysis.rate / VOICE_RATE) as usize).max(1);
        let rate = analysis.rate / step as f64;
        let samples = |seconds: f64| (seconds * rate).round() as usize;
        let length = samples(0.045);
        Ok(Self {
            threshold,
            shift: analysis.frame_shift,
            step,
            band_pass: band_pass(analysis.rate),
            slope: slope_weights(samples(0.004), 1, samples(0.002)),
            means: vec![1.0 / length as f32; length],
            lags: samples(1.0 / PITCH[1])..=samples(1.0 / PITCH[0]),
            powers: vec![0.0; 2 * length],
            pulses: vec![0.0; length],
            loudest: 0.0,
            decay: (-(analysis.frame_shift as f64) / analysis.rate / VOICE_MEMORY).exp() as f32,
            recent: Default::default(),
        })
    }

    /// The samples behind one raw decision.
    fn span(&self) -> usize {
        self.powers.len() * self.step + self.band_pass.len()
    }

    #[inline(always)]
    fn is_voiced<S: Simd>(&mut self, simd: S, index: u64, wide: &[f32]) -> bool {
        let around = middle(wide, self.span() + 2 * NEIGHBOURS * self.shift);
        let mut first = 2 * NEIGHBOURS;
        if index == 0 {
            (first, self.loudest) = (0, 0.0);
        }
        for neighbour in first..=2 * NEIGHBOURS {
            self.recent.rotate_left(1);
            self.recent[2 * NEIGHBOURS] = self.decide(simd, &around[neighbour * self.shift..]);
        }
        self.recent.iter().filter(|&&voiced| voiced).count() > NEIGHBOURS
    }

    #[inline(always)]
    fn decide<S: Simd>(&mut self, simd: S, samples: &[f32]) -> bool {
        for (index, power) in self.powers.iter_mut().enumerate() {
            *power = dot(simd, &samples[index * self.step..], &self.band_pass).powi(2);
        }
        let length = self.pulses.len();
        let power = dot(simd, middle(&self.powers, length), &self.means);
        self.loudest = power.max(self.decay * self.loudest);
        if power < SILENCE.max(VOICE_LEVEL * self.loudest) {
            return false;
        }
        for (index, pulse) in self.pulses.iter_mut().enumerate() {
            let around = &self.powers[index..][..length];
            let change = dot(simd, middle(around, self.slope.len()), &self.slope);
            *pulse = level_change(dot(simd, around, &self.means), change, 1.0).max(0.0);
        }
        let mean = dot(simd, &self.pulses, &self.means);
        for pulse in &mut self.pulses {
            *pulse -= mean;
        }
        for lag in self.lags.clone() {
            let (early, late) = (&self.pulses[..length - lag], &self.pulses[lag..]);
            let norm = (dot(simd, early, early) * dot(simd, late, late)).sqrt();
            if dot(simd, early, late) > self.threshold * norm {
                return true;
            }
        }
        false
    }
}

/// A windowed sinc of 16 ms.
fn band_pass(rate: f64) -> Vec<f32> {
    let length = 2 * (0.008 * rate).round() as usize;
    let tap = |(index, weight): (usize, f32)| {
        let time = index as f64 - (length - 1) as f64 / 2.0;
        let [low, high] = VOICE_BAND.map(|hertz| (2.0 * PI * hertz / rate * time).sin());
        weight * ((high - low) / (PI * time)) as f32
    };
    hamming(length).into_iter().enumerate().map(tap).collect()
}
