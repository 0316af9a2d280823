//! Pitch marks: one at the peak of each period of voiced speech, and evenly spaced ones elsewhere.

use super::selection::squared_distance;
use crate::{Result, ensure};

const FRAMES_PER_SECOND: usize = 100;
/// Periods are sought in a copy of the signal at about this rate.
const SEARCH_RATE: usize = 4000;
const WINDOW_SECONDS: f32 = 0.025;
const MOST_CANDIDATES: usize = 5;
/// A frame is voiced if it correlates about this well with itself a period later.
const VOICING: f32 = 0.55;
/// A frame with less than this share of the loudest one's power is unvoiced.
const SILENCE: f32 = 3e-4;
/// For each octave by which a period is longer, since its multiples correlate as well as it does.
const LONG_PERIOD_COST: f32 = 0.04;
/// For each octave between the periods of two frames, and for a change of voicing.
const JUMP_COST: f32 = 0.8;
const SWITCH_COST: f32 = 0.25;
/// A mark may stray by this share of a period from where the last one predicts it.
const LEEWAY: f32 = 0.2;

/// The position of each mark, and the pitch there in hertz, which is 0 in unvoiced sound.
///
/// Marks go to positive peaks, so the caller gives all recordings of a voice the same polarity.
pub fn pitch_marks(
    samples: &[f32],
    rate: usize,
    floor: f32,
    ceiling: f32,
) -> Result<(Vec<usize>, Vec<f32>)> {
    ensure!(
        (8000..=192_000).contains(&rate) && 30.0 <= floor && floor < ceiling && ceiling <= 1000.0,
        Input,
        "pitch is found from 30 to 1000 Hz, in audio at 8 to 192 kHz"
    );
    let smooth = moving_average(&moving_average(samples, rate / 2000), rate / 1500);
    let step = rate / SEARCH_RATE;
    let sparse: Vec<f32> = smooth.iter().step_by(step).copied().collect();
    let hop = rate / FRAMES_PER_SECOND;
    let centres = (0..samples.len().div_ceil(hop)).map(|frame| (frame * hop + hop / 2) / step);
    let sparse_rate = rate as f32 / step as f32;
    let periods: Vec<f32> = best_path(&candidates(&sparse, centres, sparse_rate, floor, ceiling))
        .iter()
        .map(|period| period * step as f32)
        .collect();

    let (mut marks, mut hertz, mut first) = (Vec::new(), Vec::new(), 0);
    for run in periods.chunk_by(|a, b| (*a > 0.0) == (*b > 0.0)) {
        let end = (first + run.len() * hop).min(samples.len());
        if run[0] > 0.0 {
            let period_at = |at: usize| run[at / hop];
            for peak in peaks(&smooth[first..end], period_at) {
                marks.push(first + peak);
                hertz.push(rate as f32 / period_at(peak));
            }
        } else {
            marks.extend((first + hop / 4..end).step_by(hop / 2));
            hertz.resize(marks.len(), 0.0);
        }
        first = end;
    }
    Ok((marks, hertz))
}

fn moving_average(samples: &[f32], width: usize) -> Vec<f32> {
    (0..samples.len())
        .map(|at| {
            let window = at.saturating_sub(width / 2)..(at + width.div_ceil(2)).min(samples.len());
            samples[window].iter().sum::<f32>() / width as f32
        })
        .collect()
}

/// A period in samples, or 0 for none, and its cost.
type Candidate = (f32, f32);

fn candidates(
    signal: &[f32],
    centres: impl Iterator<Item = usize>,
    rate: f32,
    floor: f32,
    ceiling: f32,
) -> Vec<Vec<Candidate>> {
    let (shortest, longest) = ((rate / ceiling) as usize, (rate / floor) as usize + 1);
    let width = (rate * WINDOW_SECONDS) as usize;
    // With this margin of silence on both sides, every window lies inside.
    let margin = width + longest + FRAMES_PER_SECOND;
    let padded = [&vec![0.0; margin], signal, &vec![0.0; margin]].concat();
    let mut sums = vec![0.0];
    for (at, &sample) in padded.iter().enumerate() {
        sums.push(sums[at] + f64::from(sample * sample));
    }
    let power = |start: usize| (sums[start + width] - sums[start]) as f32;
    let loudest = (0..padded.len() - width).map(power).fold(0.0, f32::max);

    let of_frame = |centre: usize| {
        let mut found = Vec::new();
        if power(margin + centre - width / 2) > SILENCE * loudest {
            let correlation = |lag: usize| {
                let a = margin + centre - (width + lag) / 2;
                let b = a + lag;
                let apart = squared_distance(&padded[a..][..width], &padded[b..][..width]);
                1.0 - apart / (power(a) + power(b)).max(f32::MIN_POSITIVE)
            };
            let curve: Vec<f32> = (shortest - 1..=longest + 1).map(correlation).collect();
            for (at, near) in curve.windows(3).enumerate() {
                if near[1] > near[0] && near[1] >= near[2] {
                    // The top of a parabola through the peak and its neighbours.
                    let shift = (near[2] - near[0]) / (4.0 * near[1] - 2.0 * (near[0] + near[2]));
                    let period = (shortest + at) as f32 + shift.clamp(-0.5, 0.5);
                    let height = near[1] + shift * (near[2] - near[0]) / 4.0;
                    let octaves = (period / shortest as f32).log2();
                    found.push((period, LONG_PERIOD_COST * octaves - height));
                }
            }
            found.retain(|candidate| candidate.1.is_finite());
            found.sort_by(|a, b| a.1.total_cmp(&b.1));
            found.truncate(MOST_CANDIDATES);
        }
        found.push((0.0, -VOICING));
        found
    };
    centres.map(of_frame).collect()
}

/// Each frame's period, on the cheapest path through the candidates.
fn best_path(frames: &[Vec<Candidate>]) -> Vec<f32> {
    let change = |old: f32, new: f32| match (old > 0.0, new > 0.0) {
        (true, true) => JUMP_COST * (new / old).log2().abs(),
        (false, false) => 0.0,
        _ => SWITCH_COST,
    };
    let cheapest = |costs: &mut dyn Iterator<Item = f32>| {
        costs
            .enumerate()
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .unwrap_or((0, 0.0))
    };
    let mut totals: Vec<Candidate> = Vec::new();
    let mut pointers: Vec<Vec<usize>> = Vec::with_capacity(frames.len());
    for frame in frames {
        let arrive = |&(period, cost): &Candidate| {
            let (from, total) = cheapest(
                &mut totals
                    .iter()
                    .map(|&(old, total)| total + change(old, period)),
            );
            (from, (period, total + cost))
        };
        let (from, new) = frame.iter().map(arrive).unzip();
        pointers.push(from);
        totals = new;
    }
    let mut at = cheapest(&mut totals.iter().map(|path| path.1)).0;
    let mut periods = vec![0.0; frames.len()];
    for (index, period) in periods.iter_mut().enumerate().rev() {
        (*period, at) = (frames[index][at].0, pointers[index][at]);
    }
    periods
}

/// One peak for each period of a voiced stretch, found outwards from its highest.
fn peaks(signal: &[f32], period_at: impl Fn(usize) -> f32) -> Vec<usize> {
    let highest =
        |range: std::ops::Range<usize>| range.max_by(|&a, &b| signal[a].total_cmp(&signal[b]));
    let anchor = highest(0..signal.len());
    let outwards = |direction: f32| {
        let (highest, period_at) = (&highest, &period_at);
        std::iter::successors(anchor, move |&last| {
            let period = period_at(last);
            let expected = last as f32 + direction * period;
            if !(0.0..signal.len() as f32).contains(&expected) {
                return None;
            }
            let end = (expected + LEEWAY * period) as usize + 1;
            highest((expected - LEEWAY * period) as usize..end.min(signal.len()))
        })
    };
    let mut found: Vec<usize> = outwards(-1.0).collect();
    found.reverse();
    found.extend(outwards(1.0).skip(1));
    found
}
