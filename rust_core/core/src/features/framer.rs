//! Cuts a stream of samples into overlapping frames.

/// Frame `t` is centred on the middle of the samples `t * shift .. (t + 1) * shift`, so that the
/// boundary before it lies at exactly `t * shift`. The signal is mirrored at both ends. A signal
/// shorter than one frame has no frames.
pub(super) struct Framer {
    /// With both margins.
    length: usize,
    margin: usize,
    shift: usize,
    /// Samples that later frames still need, the mirrored start included.
    pending: Vec<f32>,
    /// Where the next frame starts in `pending`.
    position: usize,
    samples: u64,
    frames: u64,
    started: bool,
}

impl Framer {
    /// Each frame comes with `margin` more samples on either side.
    pub fn new(length: usize, shift: usize, margin: usize) -> Self {
        Self {
            length: length + 2 * margin,
            margin,
            shift,
            pending: Vec::new(),
            position: 0,
            samples: 0,
            frames: 0,
            started: false,
        }
    }

    pub fn restart(&mut self) {
        *self = Self::new(self.length - 2 * self.margin, self.shift, self.margin);
    }

    /// Takes more samples; `next` then gives the frames that they complete.
    pub fn extend(&mut self, samples: &[f32], last: bool) {
        // A frame's length of history stays, for the mirrored end.
        let spent = self.position.saturating_sub(self.length);
        self.pending.drain(..spent);
        self.position -= spent;

        self.pending.extend_from_slice(samples);
        self.samples += samples.len() as u64;
        if !self.started {
            let needed = self.length - if last { 2 * self.margin } else { 0 };
            if self.samples < needed as u64 {
                return;
            }
            self.started = true;
            // A signal that is shorter than a margin is mirrored again and again.
            let lead = self.length / 2 - self.shift / 2;
            let there_and_back = self.pending.iter().chain(self.pending.iter().rev());
            let mirror: Vec<f32> = there_and_back.cycle().take(lead).copied().collect();
            self.pending.splice(..0, mirror.into_iter().rev());
        }
        if last {
            let end = self.pending.len();
            self.pending
                .extend_from_within(end.saturating_sub(self.length)..);
            self.pending[end..].reverse();
        }
    }

    /// The number of the next frame, and its samples.
    pub fn next(&mut self) -> Option<(u64, &[f32])> {
        let shift = self.shift as u64;
        let start = self.position;
        if !self.started
            || start + self.length > self.pending.len()
            || self.frames >= (self.samples + shift / 2) / shift
        {
            return None;
        }
        self.position += self.shift;
        self.frames += 1;
        Some((self.frames - 1, &self.pending[start..start + self.length]))
    }
}
