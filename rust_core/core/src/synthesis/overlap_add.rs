//! Time-domain pitch-synchronous overlap-add (Moulines and Charpentier, 1990).

use crate::{Result, ensure};

const LONGEST_OUTPUT: usize = 1 << 28;
/// In samples. Marks lie further apart only between recordings.
const LONGEST_PERIOD: usize = 1024;
/// A grain reaches at most this many of its own periods to either side.
const LONGEST_REACH: f32 = 1.25;

/// The pitch marks of a recording, in order, and the pitch at each. It is 0 in unvoiced sound.
pub struct Marks<'a> {
    pub positions: &'a [u32],
    pub hertz: &'a [f32],
}

/// A stretch of the recording, and how to play it. Each pair holds at its start and at its end.
pub struct Piece {
    pub start: usize,
    pub end: usize,
    /// The samples that it is to fill.
    pub length: usize,
    /// Factors for its pitch, from 0.25 to 4.
    pub pitch: [f32; 2],
    pub gain: [f32; 2],
}

/// The pieces one after another. Those that are neighbours and unchanged come out as they went in.
pub fn overlap_add(recording: &[i16], marks: &Marks<'_>, pieces: &[Piece]) -> Result<Vec<f32>> {
    let positions = marks.positions;
    ensure!(
        !positions.is_empty() && positions.len() == marks.hertz.len(),
        Input,
        "there must be pitch marks, each with its pitch"
    );
    let total = pieces
        .iter()
        .fold(0, |sum: usize, piece| sum.saturating_add(piece.length));
    ensure!(
        total <= LONGEST_OUTPUT,
        Limit,
        "a phrase of {total} samples is too long"
    );
    let gap = |first: usize, second: usize| match (positions.get(first), positions.get(second)) {
        (Some(a), Some(b)) => (a.abs_diff(*b) as usize).clamp(1, LONGEST_PERIOD),
        _ => LONGEST_PERIOD / 8,
    };
    let mut output = vec![0.0; total];
    let (mut time, mut piece_start, mut last_step) = (0, 0, 0);
    let mut last_unvoiced = None;
    for piece in pieces {
        ensure!(
            piece.start <= piece.end
                && piece.end <= recording.len()
                && piece
                    .pitch
                    .iter()
                    .all(|factor| (0.25..=4.0).contains(factor)),
            Input,
            "a piece lies outside the recording, or changes its pitch too much"
        );
        while time < piece_start + piece.length {
            let done = time - piece_start;
            let blend = |[a, b]: [f32; 2]| a + (b - a) * done as f32 / piece.length as f32;
            let source = piece.start + done * (piece.end - piece.start) / piece.length;
            let mark = nearest(positions, source);
            let (before, after) = (gap(mark.wrapping_sub(1), mark), gap(mark, mark + 1));
            let voiced = marks.hertz[mark] > 0.0;
            let factor = if voiced { blend(piece.pitch) } else { 1.0 };
            let step = ((after as f32 / factor).round() as usize).max(1);
            // Noise that is repeated as it is would sound like a tone.
            let reversed = !voiced && last_unvoiced == Some(mark);
            last_unvoiced = (!voiced && !reversed).then_some(mark);
            let grain = Grain {
                centre: positions[mark] as usize,
                rise: last_step.min((LONGEST_REACH * before as f32) as usize),
                fall: step.min((LONGEST_REACH * after as f32) as usize),
                direction: if reversed { -1 } else { 1 },
                gain: blend(piece.gain) / 32768.0,
            };
            grain.add(recording, &mut output, time);
            (time, last_step) = (time + step, step);
        }
        piece_start += piece.length;
    }
    Ok(output)
}

fn nearest(positions: &[u32], sample: usize) -> usize {
    let after = positions
        .partition_point(|&mark| (mark as usize) < sample)
        .min(positions.len() - 1);
    let distance = |mark: usize| (positions[mark] as usize).abs_diff(sample);
    let before = after.saturating_sub(1);
    if distance(before) < distance(after) {
        before
    } else {
        after
    }
}

/// The sound around one mark, faded in over `rise` samples and out over `fall`.
struct Grain {
    centre: usize,
    rise: usize,
    fall: usize,
    direction: isize,
    gain: f32,
}

impl Grain {
    fn add(&self, recording: &[i16], output: &mut [f32], time: usize) {
        for offset in -(self.rise as isize)..self.fall as isize {
            let reach = if offset < 0 { self.rise } else { self.fall };
            // As with a Hann window, the fall of one grain and the rise of the next add up to 1.
            let x = 1.0 - offset.unsigned_abs() as f32 / reach as f32;
            let from = recording.get(self.centre.wrapping_add_signed(offset * self.direction));
            if let (Some(&sample), Some(sum)) =
                (from, output.get_mut(time.wrapping_add_signed(offset)))
            {
                *sum += self.gain * x * x * (3.0 - 2.0 * x) * f32::from(sample);
            }
        }
    }
}
