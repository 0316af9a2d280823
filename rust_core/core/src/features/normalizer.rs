//! Removes the channel and the gain from cepstra by subtracting a running mean.

use crate::{Result, ensure};

/// Times are in frames.
#[derive(Clone, Debug)]
pub struct Normalization {
    /// A frame counts `exp(loudness * its first column)` times, so that speech outweighs pauses.
    pub loudness: f64,
    /// The first frames are held back until this many have been seen.
    pub warm_up: usize,
    /// Every frame is held back for this many more, so that the mean is ready when speech starts.
    pub look_ahead: usize,
    /// The time constant with which old frames are forgotten.
    pub memory: f64,
    /// The mean that is expected before any speech. Its first column is unused, which makes the
    /// output independent of gain.
    pub prior: Vec<f32>,
    /// How many frames of speech the prior is worth.
    pub prior_frames: f64,
    /// While the first column deviates by less than this, nobody has spoken yet; from three times
    /// this, somebody has. The mean of mere background would make it look like speech.
    pub steady: f64,
    /// Until then the prior is used, and the first column is put this far under zero.
    pub background: f64,
}

/// Sums in which old frames fade.
struct Sums {
    /// What is left of them after a frame.
    keep: f64,
    values: Vec<f64>,
    weight: f64,
    squared_weight: f64,
    /// The unweighted count, sum and sum of squares of the first column.
    level: [f64; 3],
}

impl Sums {
    fn new(dimension: usize, memory: f64) -> Self {
        Self {
            keep: 1.0 - 1.0 / memory.max(1.0),
            values: vec![0.0; dimension],
            weight: 0.0,
            squared_weight: 0.0,
            level: [0.0; 3],
        }
    }

    fn add(&mut self, weight: f64, frame: &[f32]) {
        let keep = self.keep;
        for (sum, value) in self.values.iter_mut().zip(frame) {
            *sum = keep * *sum + weight * f64::from(*value);
        }
        self.weight = keep * self.weight + weight;
        self.squared_weight = keep * keep * self.squared_weight + weight * weight;
        let first = f64::from(frame[0]);
        for (sum, term) in self.level.iter_mut().zip([1.0, first, first * first]) {
            *sum = keep * *sum + term;
        }
    }

    fn joined(&self, other: &Self) -> Self {
        let values = self.values.iter().zip(&other.values);
        Self {
            keep: self.keep,
            values: values.map(|(a, b)| a + b).collect(),
            weight: self.weight + other.weight,
            squared_weight: self.squared_weight + other.squared_weight,
            level: std::array::from_fn(|index| self.level[index] + other.level[index]),
        }
    }
}

pub struct Normalizer {
    settings: Normalization,
    held: Vec<f32>,
    seen: usize,
    sums: Sums,
    /// During a pause, its last frames. They join `sums` when it ends.
    pause: Option<Sums>,
}

impl Normalizer {
    pub fn new(settings: Normalization) -> Result<Self> {
        let Normalization {
            loudness,
            memory,
            prior_frames,
            ..
        } = settings;
        ensure!(
            loudness.is_finite() && memory >= 1.0 && (0.0..1e9).contains(&prior_frames),
            Input,
            "normalisation needs a finite loudness, a memory of at least one frame \
             and a prior weight that is not negative"
        );
        let levels = settings.steady > 0.0 && settings.background.is_finite();
        ensure!(
            levels,
            Input,
            "the steady level must be positive and the background finite"
        );
        let usable =
            !settings.prior.is_empty() && settings.prior.iter().all(|mean| mean.is_finite());
        ensure!(usable, Input, "the prior mean must be finite and not empty");
        Ok(Self {
            sums: Sums::new(settings.prior.len(), memory),
            settings,
            held: Vec::new(),
            seen: 0,
            pause: None,
        })
    }

    pub fn dimension(&self) -> usize {
        self.settings.prior.len()
    }

    /// Until `end_pause`, the frames so far do not fade, and new ones fade with `memory`. So the
    /// mean outlasts a pause of any length, and still follows the word that ends it.
    pub fn begin_pause(&mut self, memory: f64) {
        let dimension = self.dimension();
        self.pause
            .get_or_insert_with(|| Sums::new(dimension, memory));
    }

    pub fn end_pause(&mut self) {
        if let Some(pause) = self.pause.take() {
            self.sums = self.sums.joined(&pause);
        }
    }

    /// The rows that `frames` release. After `last`, the normalizer starts a new signal.
    pub fn process(&mut self, frames: &[f32], last: bool) -> Vec<f32> {
        let dimension = self.dimension();
        let mut out = std::mem::take(&mut self.held);
        out.reserve(frames.len());
        let mut done = 0;
        for frame in frames.chunks_exact(dimension) {
            self.observe(frame);
            out.extend_from_slice(frame);
            if self.seen >= self.settings.warm_up {
                let ready = out
                    .len()
                    .saturating_sub(self.settings.look_ahead.saturating_mul(dimension));
                self.subtract(&mut out[done..ready.max(done)]);
                done = ready.max(done);
            }
        }
        if last {
            self.subtract(&mut out[done..]);
            self.sums = Sums::new(dimension, self.settings.memory);
            (self.seen, self.pause) = (0, None);
        } else {
            self.held = out.split_off(done);
        }
        out
    }

    fn observe(&mut self, frame: &[f32]) {
        let weight = (self.settings.loudness * f64::from(frame[0]))
            .clamp(-100.0, 100.0)
            .exp();
        let sums = self.pause.as_mut().unwrap_or(&mut self.sums);
        sums.add(weight, frame);
        self.seen = self.seen.saturating_add(1);
    }

    fn subtract(&self, frames: &mut [f32]) {
        let joined = self.pause.as_ref().map(|pause| self.sums.joined(pause));
        let sums = joined.as_ref().unwrap_or(&self.sums);
        // Kish's effective sample size: the number of frames that really carry the mean.
        let evidence = sums.weight * sums.weight / sums.squared_weight;
        let [count, sum, squares] = sums.level;
        let deviation = (squares / count - (sum / count).powi(2)).max(0.0).sqrt();
        let speech = ((deviation / self.settings.steady - 1.0) / 2.0).clamp(0.0, 1.0);
        let level = sums.values[0] / sums.weight + (1.0 - speech) * self.settings.background;
        let trust = speech * evidence / (evidence + self.settings.prior_frames);
        let (own, prior) = (trust / sums.weight, (1.0 - trust) as f32);
        for frame in frames.chunks_exact_mut(self.dimension()) {
            frame[0] -= level as f32;
            for ((value, sum), expected) in frame
                .iter_mut()
                .zip(&sums.values)
                .zip(&self.settings.prior)
                .skip(1)
            {
                *value -= (own * sum) as f32 + prior * expected;
            }
        }
    }
}
