//! From a probability for each frame to the starts and ends of stretches.

use std::collections::VecDeque;

use crate::{Result, ensure};

/// A cut goes where the probabilities of this many frames have the lowest sum.
const CUT_WINDOW: usize = 9;

/// Times are in frames.
#[derive(Clone, Copy, Debug)]
pub struct ActivityRules {
    /// A stretch starts with `min_on` frames in a row that reach `on`.
    pub on: f32,
    pub min_on: u64,
    /// It ends when `min_off` frames have passed, since one fell under `off`, with none at `on`.
    pub off: f32,
    pub min_off: u64,
    /// Added at both ends. At most half of `min_off`, so that stretches never overlap.
    pub padding: u64,
    /// A stretch that would outgrow this is cut at the weakest point of its second half.
    pub longest: Option<u64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Change {
    pub frame: u64,
    pub starts: bool,
}

pub struct Activity {
    rules: ActivityRules,
    frame: u64,
    /// Where the open stretch began.
    start: Option<u64>,
    /// Where the frames began that speak for a change.
    doubt: Option<u64>,
    /// The latest probabilities, among which a cut is sought.
    recent: VecDeque<f32>,
}

impl Activity {
    pub fn new(rules: ActivityRules) -> Result<Self> {
        let times = [rules.min_on, rules.min_off, rules.padding];
        ensure!(
            times.iter().all(|&time| time < 1 << 40)
                && rules.off <= rules.on
                && 2 * rules.padding <= rules.min_off,
            Input,
            "activity needs ordered thresholds, and padding of at most half the shortest pause"
        );
        let least = 2 * (rules.min_on.max(rules.min_off) + CUT_WINDOW as u64);
        ensure!(
            rules.longest.is_none_or(|longest| longest > least),
            Input,
            "the longest stretch must last more than {least} frames"
        );
        Ok(Self {
            rules,
            frame: 0,
            start: None,
            doubt: None,
            recent: VecDeque::new(),
        })
    }

    /// The changes that these frames settle. With `last`, an open stretch is closed.
    pub fn process(&mut self, probabilities: &[f32], last: bool) -> Vec<Change> {
        let mut out = Vec::new();
        for &probability in probabilities {
            self.step(probability, &mut out);
        }
        if last && self.start.is_some() {
            self.end(&mut out);
        }
        out
    }

    fn step(&mut self, probability: f32, out: &mut Vec<Change>) {
        let rules = self.rules;
        if let Some(longest) = rules.longest {
            if self
                .start
                .is_some_and(|start| self.frame - start >= longest)
            {
                self.cut(out);
            }
            if self.recent.len() as u64 >= longest / 2 {
                self.recent.pop_front();
            }
            self.recent.push_back(probability);
        }
        let (now, high) = (self.frame, probability >= rules.on);
        self.frame += 1;
        if self.start.is_none() {
            self.doubt = high.then(|| self.doubt.unwrap_or(now));
            if let Some(since) = self.doubt.filter(|at| self.frame - at >= rules.min_on) {
                self.doubt = None;
                self.begin(since.saturating_sub(rules.padding), out);
            }
        } else if high {
            self.doubt = None;
        } else {
            self.doubt = self.doubt.or((probability < rules.off).then_some(now));
            if self
                .doubt
                .is_some_and(|since| self.frame - since >= rules.min_off)
            {
                self.end(out);
            }
        }
    }

    fn begin(&mut self, frame: u64, out: &mut Vec<Change>) {
        self.start = Some(frame);
        let starts = true;
        out.push(Change { frame, starts });
    }

    fn end(&mut self, out: &mut Vec<Change>) {
        let since = self.doubt.take().unwrap_or(self.frame);
        let (frame, starts) = ((since + self.rules.padding).min(self.frame), false);
        self.start = None;
        out.push(Change { frame, starts });
    }

    /// A pause that is under way is passed over: it may yet end the stretch by itself.
    fn cut(&mut self, out: &mut Vec<Change>) {
        let first = self.frame - self.recent.len() as u64;
        let before = self.doubt.unwrap_or(self.frame).saturating_sub(first) as usize;
        let sums = self.recent.make_contiguous()[..before]
            .windows(CUT_WINDOW)
            .map(|window| window.iter().sum::<f32>());
        let weakest = sums.zip(0..).min_by(|a, b| a.0.total_cmp(&b.0));
        let index = weakest.map_or(0, |(_, index)| index);
        let (frame, starts) = (first + index + CUT_WINDOW as u64 / 2, false);
        out.push(Change { frame, starts });
        self.begin(frame, out);
    }
}
