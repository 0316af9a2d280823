//! A network that reads a word in one direction and gives each letter its phones, seeing the
//! letters on both sides and the phones that it has given so far.

use super::inventory::Inventory;
use crate::text_models::learn::{Activations, Network, Random, Shape, mix, normalise};

const BEHIND: isize = 5;
const AHEAD: isize = 8;
const PAST_PHONES: usize = 5;
/// Letters and phones past these many share input rows; the most frequent come first.
const LETTER_ROWS: usize = 96;
const PHONE_ROWS: usize = 256;
const COUNT_ROWS: usize = 12;
const HASHED_ROWS: usize = 1024;

const RATE: f32 = 0.02;
const DROPOUT: f32 = 0.15;
/// The share of the inputs left out of each step.
const HIDDEN_INPUTS: f32 = 0.05;

/// What a tagger remembers of the phones so far.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct History {
    /// The latest first, counted from 1.
    pub phones: [u32; PAST_PHONES],
    /// How many phones the last two letters took.
    lengths: [usize; 2],
    /// The stress, tone and length marks used so far, and those of the last phone with any.
    pub marks: u16,
    last_marks: u16,
}

/// One reading of one word.
pub struct Reading<'a> {
    pub inventory: &'a Inventory,
    backwards: bool,
    /// In the order of reading.
    pub letters: Vec<u32>,
    /// The first letter of each run of vowels: its position.
    nuclei: Vec<usize>,
}

/// What one network has said of one letter. Paths that differ only long ago share an answer.
#[derive(Default)]
pub struct Answers {
    histories: Vec<History>,
    /// A row for each history.
    scores: Vec<f32>,
    inputs: Vec<u64>,
    state: Activations,
}

impl Answers {
    /// Call it before each letter.
    pub fn forget(&mut self) {
        self.histories.clear();
        self.scores.clear();
    }
}

/// Numbers the input rows: each feature takes the next block of them.
struct Rows<'a> {
    inputs: &'a mut Vec<u64>,
    used: usize,
}

impl Rows<'_> {
    fn one_of(&mut self, value: usize, size: usize) {
        self.inputs.push((self.used + value.min(size - 1)) as u64);
        self.used += size;
    }

    fn bits(&mut self, bits: u16) {
        let set = (0..16).filter(|bit| bits >> bit & 1 == 1);
        self.inputs.extend(set.map(|bit| (self.used + bit) as u64));
        self.used += 16;
    }
}

impl<'a> Reading<'a> {
    pub fn new(inventory: &'a Inventory, word: &[u32], backwards: bool) -> Self {
        let mut letters = word.to_vec();
        if backwards {
            letters.reverse();
        }
        let vowel = |i: usize| inventory.is_vowel(letters[i]);
        let nuclei = (0..letters.len())
            .filter(|&i| vowel(i) && (i == 0 || !vowel(i - 1)))
            .collect();
        Self {
            inventory,
            backwards,
            letters,
            nuclei,
        }
    }

    pub fn after(&self, mut history: History, graphone: u32) -> History {
        let run = self.inventory.phones_of(graphone);
        for i in 0..run.len() {
            let phone = run[if self.backwards { run.len() - 1 - i } else { i }];
            history.phones.rotate_right(1);
            history.phones[0] = phone + 1;
            let marks = self.inventory.marks_of(phone);
            history.marks |= marks;
            if marks != 0 {
                history.last_marks = marks;
            }
        }
        history.lengths = [run.len(), history.lengths[0]];
        history
    }

    /// Fills `inputs` for the letter at `at`, and returns how many input rows there are.
    fn describe(&self, at: usize, history: &History, inputs: &mut Vec<u64>) -> usize {
        inputs.clear();
        let mut rows = Rows { inputs, used: 0 };
        let (here, length) = (at as isize, self.letters.len() as isize);
        let letter = |i: isize| self.letters.get(i as usize).map_or(0, |&l| l as usize + 1);
        let passed = self.nuclei.partition_point(|&nucleus| nucleus <= at);
        let nucleus = |i: usize| self.nuclei.get(i).map_or(-1, |&position| position as isize);

        let edges = [0, 1, length - 4, length - 3, length - 2, length - 1];
        let vowels = [passed.wrapping_sub(2), passed, passed + 1].map(nucleus);
        for position in (here - BEHIND..=here + AHEAD).chain(edges).chain(vowels) {
            rows.one_of(
                letter(position),
                LETTER_ROWS.min(self.inventory.letter_count() + 1),
            );
        }
        for count in [
            at,
            self.letters.len() - 1 - at,
            passed,
            self.nuclei.len() - passed,
        ] {
            rows.one_of(count, COUNT_ROWS);
        }
        let pattern = (here..here + 5).fold(0, |pattern, i| {
            let vowel = self
                .letters
                .get(i as usize)
                .map(|&l| self.inventory.is_vowel(l));
            3 * pattern + vowel.map_or(0, |vowel| 1 + usize::from(vowel))
        });
        rows.one_of(pattern, 243);
        for phone in history.phones {
            rows.one_of(
                phone as usize,
                PHONE_ROWS.min(self.inventory.phone_count() + 1),
            );
        }
        history
            .lengths
            .iter()
            .for_each(|&length| rows.one_of(length, 3));
        rows.bits(history.marks);
        rows.bits(history.last_marks);

        let pairs = [here - 1, here, here + 1, length - 2];
        for (kind, start) in pairs.into_iter().enumerate() {
            let pair = mix(
                mix(kind as u64, letter(start) as u64),
                letter(start + 1) as u64,
            );
            rows.inputs
                .push(rows.used as u64 + pair % HASHED_ROWS as u64);
        }
        rows.used + HASHED_ROWS
    }

    /// The log probability of each graphone of the letter at `at`.
    pub fn score<'s>(
        &self,
        network: &Network,
        at: usize,
        history: &History,
        answers: &'s mut Answers,
    ) -> &'s [f32] {
        let Answers {
            histories,
            scores,
            inputs,
            state,
        } = answers;
        let known = histories.iter().position(|other| other == history);
        let row = known.unwrap_or_else(|| {
            self.describe(at, history, inputs);
            network.score(inputs, self.inventory.choices(self.letters[at]), state);
            normalise(&mut state.scores);
            scores.extend(&state.scores);
            histories.push(*history);
            histories.len() - 1
        });
        let width = state.scores.len();
        &scores[row * width..][..width]
    }
}

/// Trains on `words`, each a sequence of graphones.
pub fn train(
    inventory: &Inventory,
    words: &[Vec<u32>],
    backwards: bool,
    epochs: usize,
    random: &mut Random,
) -> Network {
    let mut inputs = Vec::new();
    let shape = Shape {
        inputs: Reading::new(inventory, &[0], false).describe(0, &History::default(), &mut inputs),
        first: if words.len() < 200 { 64 } else { 256 },
        second: if words.len() < 200 { 32 } else { 128 },
        outputs: inventory.output_rows(),
    };
    let mut network = Network::new(shape, random);
    let mut state = Activations::default();
    for epoch in 0..epochs {
        for (done, index) in random.order(words.len()).into_iter().enumerate() {
            let progress = (epoch as f32 + done as f32 / words.len() as f32) / epochs as f32;
            let word = &words[index];
            let letters: Vec<u32> = word.iter().map(|&g| inventory.letter_of(g)).collect();
            let reading = Reading::new(inventory, &letters, backwards);
            let mut history = History::default();
            for (at, &letter) in reading.letters.iter().enumerate() {
                let graphone = word[if backwards { word.len() - 1 - at } else { at }];
                let options = inventory.graphones_of(letter);
                if options.len() > 1 {
                    reading.describe(at, &history, &mut inputs);
                    inputs.retain(|_| random.unit() >= HIDDEN_INPUTS);
                    let choices = inventory.choices(letter);
                    let example = (&inputs[..], choices, (graphone - options.start) as usize);
                    network.learn(
                        example,
                        (RATE * (1.0 - progress), DROPOUT),
                        &mut state,
                        random,
                    );
                }
                history = reading.after(history, graphone);
            }
        }
    }
    network
}
