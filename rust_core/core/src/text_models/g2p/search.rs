//! Beam search from a word's last letter to its first, since endings decide most about stress.

use std::f32::consts::LN_10;

use super::tagger::{Answers, History, Reading};
use super::{Guesser, field};
use crate::ngram::{Model, State};
use crate::text_models::learn::normalise;

/// A path's score is a weighted mean of what the models give it.
struct Shares {
    ngrams: f32,
    each_network: f32,
    field: f32,
}

struct Path {
    score: f32,
    state: State,
    history: History,
    graphones: Vec<u32>,
}

impl Guesser {
    fn shares(&self) -> Shares {
        let (ngrams, each_network, field) = match (self.networks.is_empty(), &self.field) {
            (true, _) => (1.0, 0.0, 0.0),
            (false, None) => (1.0 / 3.0, 1.0 / 3.0, 0.0),
            (false, Some(_)) => (0.2, 0.1, 0.6),
        };
        Shares {
            ngrams,
            each_network,
            field,
        }
    }

    /// At least one pronunciation and at most `width`, the best first.
    pub(super) fn search(&self, letters: &[u32], width: usize) -> Vec<(Vec<u32>, f32)> {
        let mut answers = Answers::default();
        let mut paths = self.extend_backwards(letters, width, &mut answers);
        if let Some(network) = self.networks.get(1) {
            let reading = Reading::new(&self.inventory, letters, false);
            let share = self.shares().each_network;
            let mut histories = vec![History::default(); paths.len()];
            for (at, &letter) in letters.iter().enumerate() {
                answers.forget();
                let first = self.inventory.graphones_of(letter).start;
                for (path, history) in paths.iter_mut().zip(&mut histories) {
                    let graphone = path.graphones[letters.len() - 1 - at];
                    let scores = reading.score(network, at, history, &mut answers);
                    path.score += share * scores[(graphone - first) as usize];
                    *history = reading.after(*history, graphone);
                }
            }
        }
        self.merge(&paths)
    }

    fn extend_backwards(&self, letters: &[u32], width: usize, answers: &mut Answers) -> Vec<Path> {
        let reading = Reading::new(&self.inventory, letters, true);
        let network = self.networks.first();
        let shares = self.shares();
        let ngram_weight = LN_10 * shares.ngrams;
        let field = self
            .field
            .as_ref()
            .map(|weights| (weights, field::describe_letters(&self.inventory, letters)));
        let mut field_scores = Vec::new();
        // A search for many answers must keep unlikely paths too.
        let beam = 2.0 + 2.0 * (width as f32).ln();
        let state = self.ngrams.begin_state();
        let mut paths = vec![Path {
            score: 0.0,
            state,
            history: History::default(),
            graphones: Vec::new(),
        }];
        for (at, &letter) in reading.letters.iter().enumerate() {
            answers.forget();
            let (mut steps, mut top) = (Vec::new(), f32::MIN);
            if let Some((weights, letters)) = &field {
                weights.score(&letters[at], &mut field_scores);
            }
            for path in &paths {
                let scores =
                    network.map(|network| reading.score(network, at, &path.history, answers));
                for (choice, graphone) in self.inventory.graphones_of(letter).enumerate() {
                    let mut score = path.score
                        + scores.map_or(0.0, |scores| shares.each_network * scores[choice]);
                    if let Some((weights, _)) = &field {
                        let mut sum = field_scores[choice];
                        let step = (&path.history, at, graphone);
                        field::describe_step(&reading, step, |f| sum += weights.weight(f));
                        score += shares.field * sum;
                    }
                    if score >= top - beam {
                        let (ngram, state) =
                            self.ngrams.score(&path.state, self.ids[graphone as usize]);
                        let score = score + ngram_weight * ngram.max(-99.0);
                        top = top.max(score);
                        steps.push((score, state, graphone, path));
                    }
                }
            }
            steps.retain(|step| step.0 >= top - beam);
            steps.sort_by(|a, b| b.0.total_cmp(&a.0));
            let extend = |&(score, state, graphone, path): &(f32, State, u32, &Path)| Path {
                score,
                state,
                history: reading.after(path.history, graphone),
                graphones: [&path.graphones[..], &[graphone]].concat(),
            };
            paths = steps.iter().take(width).map(extend).collect();
        }
        for path in &mut paths {
            path.score += ngram_weight * self.ngrams.score(&path.state, Model::EOS).0.max(-99.0);
        }
        paths
    }

    /// Adds up the paths that give the same phones.
    fn merge(&self, paths: &[Path]) -> Vec<(Vec<u32>, f32)> {
        let phones = |path: &Path| -> Vec<u32> {
            path.graphones
                .iter()
                .rev()
                .flat_map(|&g| self.inventory.phones_of(g))
                .copied()
                .collect()
        };
        let spoken = paths
            .iter()
            .map(|path| (phones(path), path.score))
            .filter(|entry| !entry.0.is_empty());
        let (spoken, mut scores): (Vec<_>, Vec<f32>) = spoken.unzip();
        normalise(&mut scores);
        let mut merged: Vec<(Vec<u32>, f32)> = Vec::new();
        for (phones, score) in spoken.into_iter().zip(scores) {
            match merged.iter_mut().find(|entry| entry.0 == phones) {
                Some((_, sum)) => {
                    *sum = (sum.max(score) + (-(*sum - score).abs()).exp().ln_1p()).min(0.0)
                }
                None => merged.push((phones, score)),
            }
        }
        merged.sort_by(|a, b| b.1.total_cmp(&a.1));
        if merged.is_empty() {
            merged.push((Vec::new(), 0.0));
        }
        merged
    }
}
