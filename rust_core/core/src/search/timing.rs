//! How sure the times along a path are: forward-backward over its own sequence of states.

use super::Scores;
use crate::{Result, ensure};

/// The expected first frame of a state, and its standard deviation.
#[derive(Clone, Copy, Debug)]
pub struct Onset {
    pub mean: f64,
    pub deviation: f64,
}

/// The onset of each of `states`, over all ways to pass through them in order.
///
/// `starts` are their first frames on the best path, and no onset moves by more than `reach`
/// frames. Scores are multiplied by `scale`, because frames are far from independent.
pub fn onsets(
    scores: &mut impl Scores,
    states: &[u32],
    starts: &[u32],
    reach: usize,
    scale: f64,
) -> Result<Vec<Onset>> {
    let frames = scores.frames();
    ensure!(
        states.len() == starts.len()
            && starts.first() == Some(&0)
            && starts.is_sorted_by(|a, b| a < b)
            && (starts[starts.len() - 1] as usize) < frames
            && states
                .iter()
                .all(|&state| (state as usize) < scores.states()),
        Input,
        "the states and their first frames are not a path through the {frames} frames"
    );
    // At each frame, the states that may be current. Its cells start at its offset.
    let (mut bands, mut offsets, mut emissions) = (Vec::new(), Vec::new(), Vec::new());
    let begun_by = |frame: usize| starts.partition_point(|&start| start as usize <= frame);
    for frame in 0..frames {
        let band = begun_by(frame.saturating_sub(reach)) - 1..begun_by(frame.saturating_add(reach));
        scores.select(frame);
        offsets.push(emissions.len());
        let scored = states[band.clone()].iter();
        emissions.extend(scored.map(|&state| scale * f64::from(scores.score(state))));
        bands.push(band);
    }
    let cell = |values: &[f64], frame: usize, index: usize| {
        let band = &bands[frame];
        if band.contains(&index) {
            values[offsets[frame] + index - band.start]
        } else {
            f64::NEG_INFINITY
        }
    };

    let mut forward = vec![f64::NEG_INFINITY; emissions.len()];
    forward[0] = emissions[0];
    for frame in 1..frames {
        for (index, at) in bands[frame].clone().zip(offsets[frame]..) {
            let entering = cell(&forward, frame - 1, index.wrapping_sub(1));
            forward[at] = log_add(cell(&forward, frame - 1, index), entering) + emissions[at];
        }
    }
    let total = cell(&forward, frames - 1, states.len() - 1);
    ensure!(total.is_finite(), Input, "the path is impossible");

    // A cell of `backward` includes its own emission. Moments are about the best path's frame.
    let mut backward = vec![f64::NEG_INFINITY; emissions.len()];
    let mut moments = vec![(0.0, 0.0); states.len()];
    backward[emissions.len() - 1] = emissions[emissions.len() - 1];
    for frame in (0..frames - 1).rev() {
        for (index, at) in bands[frame].clone().zip(offsets[frame]..) {
            let leaving = cell(&backward, frame + 1, index + 1);
            backward[at] = log_add(cell(&backward, frame + 1, index), leaving) + emissions[at];
            let log_share = forward[at] + leaving - total;
            if log_share > -NEGLIGIBLE {
                let share = log_share.exp();
                let shift = (frame + 1) as f64 - f64::from(starts[index + 1]);
                moments[index + 1].0 += share * shift;
                moments[index + 1].1 += share * shift * shift;
            }
        }
    }
    let onset = |(&start, (first, second)): (&u32, (f64, f64))| Onset {
        mean: f64::from(start) + first,
        deviation: (second - first * first).max(0.0).sqrt(),
    };
    Ok(starts.iter().zip(moments).map(onset).collect())
}

/// A term whose logarithm is this far under another's adds nothing that matters.
const NEGLIGIBLE: f64 = 16.0;

#[inline(always)]
fn log_add(a: f64, b: f64) -> f64 {
    let (high, low) = if a > b { (a, b) } else { (b, a) };
    if high - low < NEGLIGIBLE {
        high + f64::from(((low - high) as f32).exp().ln_1p())
    } else {
        high
    }
}
