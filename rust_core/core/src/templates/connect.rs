//! Connected words, by one-pass dynamic programming.

use super::bank::{Bank, check_values};
use super::sweep::Sweep;
use crate::{Result, ensure};

/// One word of the best string.
#[derive(Clone, Debug, PartialEq)]
pub struct Word {
    pub template: usize,
    pub start: usize,
    pub end: usize,
    /// For every template, the cost of the best string that ends here with it, less the cost of
    /// what comes before this word. The word's own entry is its cost, and is the least.
    pub totals: Vec<f32>,
}

/// The cheapest way to cover `rows` with templates, which cost `word_cost` each besides their
/// paths, and with gaps, in which frame `i` costs `gaps[i]`.
pub fn connect(bank: &Bank, rows: &[f32], gaps: &[f32], word_cost: f32) -> Result<Vec<Word>> {
    ensure!(
        bank.frames(rows)? == gaps.len(),
        Input,
        "each frame needs the cost of a gap"
    );
    check_values(gaps, "a gap")?;
    check_values(&[word_cost], "the cost of a word")?;
    // For each number of frames, the cost of covering them and the template that comes last.
    let mut best = vec![(0.0, None)];
    let ends = Sweep::new(bank).run(bank, rows, word_cost, |totals| {
        let frame = best.len() - 1;
        let mut least = (best[frame].0 + gaps[frame], None);
        for (template, &total) in totals.iter().enumerate() {
            if total < least.0 {
                least = (total, Some(template));
            }
        }
        best.push(least);
        least.0 + word_cost
    })?;

    let (mut words, mut end, count) = (Vec::new(), gaps.len(), bank.count());
    while end > 0 {
        let Some(template) = best[end].1 else {
            end -= 1;
            continue;
        };
        let start = end - ends.spans[(end - 1) * count + template] as usize;
        let before = best[start].0 + word_cost;
        let totals = &ends.totals[(end - 1) * count..end * count];
        words.push(Word {
            template,
            start,
            end,
            totals: totals.iter().map(|total| total - before).collect(),
        });
        end = start;
    }
    words.reverse();
    Ok(words)
}
