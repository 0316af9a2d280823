//! The hidden Markov models of a phone set: their transitions, and which states a context gets.

use std::ops::Range;

use crate::{Result, ensure};

/// Where a phone stands in its word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Position {
    Inner,
    First,
    Last,
    Only,
}

impl Position {
    /// In the order of their numbers.
    pub const ALL: [Self; 4] = [Self::Inner, Self::First, Self::Last, Self::Only];

    pub fn of(index: usize, length: usize) -> Self {
        match (index == 0, index + 1 == length) {
            (false, false) => Self::Inner,
            (true, false) => Self::First,
            (false, true) => Self::Last,
            (true, true) => Self::Only,
        }
    }
}

/// A unit (a phone or a pause) between its neighbours.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Context {
    pub left: u16,
    pub unit: u16,
    pub right: u16,
    pub position: Position,
}

/// A move within a unit, which is entered at state 0. `to` is its number of states for the exit.
#[derive(Clone, Copy, Debug)]
pub struct Transition {
    pub unit: u16,
    pub from: u16,
    pub to: u16,
    pub weight: f32,
}

/// An inner node of a tying tree. A branch `b >= 0` is a later node; `b < 0` is the state `!b`.
#[derive(Clone, Debug)]
pub struct Question {
    /// What is asked about: 0 for the left unit, 1 for the right unit, 2 for the position.
    pub subject: u8,
    /// For each value of the subject, whether the answer is yes.
    pub members: Vec<bool>,
    pub yes: i32,
    pub no: i32,
}

pub struct Hmms {
    /// The tree of each state of each unit.
    roots: Vec<Vec<i32>>,
    questions: Vec<Question>,
    transitions: Vec<Transition>,
    spans: Vec<Range<usize>>,
    pauses: Vec<u16>,
    states: usize,
}

impl Hmms {
    /// `transitions` are sorted by unit. Any of the `pauses` may fall between words; the first of
    /// them also surrounds utterances, and stands for them all as a neighbour.
    pub fn new(
        roots: Vec<Vec<i32>>,
        questions: Vec<Question>,
        transitions: Vec<Transition>,
        pauses: Vec<u16>,
    ) -> Result<Self> {
        let units = roots.len();
        // Neighbours that matter need tables of all pairs of units.
        let contextual = questions.iter().any(|question| question.subject < 2);
        let most = if contextual { 4096 } else { u16::MAX as usize };
        ensure!(
            units <= most,
            Limit,
            "a model may have {most} phones, not {units}"
        );
        ensure!(
            roots.iter().all(|unit| (1..=64).contains(&unit.len())),
            Input,
            "a phone needs 1 to 64 states"
        );
        ensure!(
            !pauses.is_empty()
                && pauses.iter().all(|&pause| roots
                    .get(pause as usize)
                    .is_some_and(|unit| unit.iter().all(|&root| root < 0))),
            Input,
            "the model needs a pause whose states do not depend on context"
        );
        let leads_on = |branch: i32, first: usize| {
            branch < 0 || (first..questions.len()).contains(&(branch as usize))
        };
        for (index, question) in questions.iter().enumerate() {
            let sound = question.subject < 3
                && leads_on(question.yes, index + 1)
                && leads_on(question.no, index + 1);
            ensure!(sound, Input, "node {index} of the tying tree is malformed");
        }
        ensure!(
            roots.iter().flatten().all(|&root| leads_on(root, 0)),
            Input,
            "a state has no tying tree"
        );
        ensure!(
            transitions.is_sorted_by_key(|transition| transition.unit),
            Input,
            "the transitions are not sorted"
        );
        for (index, transition) in transitions.iter().enumerate() {
            let size = roots.get(transition.unit as usize).map_or(0, Vec::len);
            let sound = (transition.from as usize) < size
                && transition.to as usize <= size
                && transition.weight.is_finite();
            ensure!(sound, Input, "transition {index} is malformed");
        }
        let start = |unit: usize| {
            transitions.partition_point(|transition| (transition.unit as usize) < unit)
        };
        let spans = (0..units)
            .map(|unit| start(unit)..start(unit + 1))
            .collect();
        let branches = questions
            .iter()
            .flat_map(|question| [question.yes, question.no]);
        let states = branches
            .chain(roots.iter().flatten().copied())
            .min()
            .map_or(0, |leaf| !leaf as usize + 1);
        Ok(Self {
            roots,
            questions,
            transitions,
            spans,
            pauses,
            states,
        })
    }

    pub fn units(&self) -> usize {
        self.roots.len()
    }

    /// The number of tied states.
    pub fn states(&self) -> usize {
        self.states
    }

    pub fn pauses(&self) -> &[u16] {
        &self.pauses
    }

    /// The neighbour that a pause or the edge of an utterance is.
    pub fn silence(&self) -> u16 {
        self.pauses[0]
    }

    /// What `unit` counts as, to its neighbours.
    pub fn as_neighbour(&self, unit: u16) -> u16 {
        if self.pauses.contains(&unit) {
            self.silence()
        } else {
            unit
        }
    }

    /// Whether any state depends on a `Question::subject`.
    pub(super) fn asks(&self, subject: u8) -> bool {
        self.questions.iter().any(|each| each.subject == subject)
    }

    /// The tied states of a unit in its context.
    pub fn tied_states(&self, context: Context) -> Vec<u32> {
        let answers = [
            context.left as usize,
            context.right as usize,
            context.position as usize,
        ];
        let descend = |&root: &i32| {
            let mut branch = root;
            while branch >= 0 {
                let question = &self.questions[branch as usize];
                let member =
                    question.members.get(answers[question.subject as usize]) == Some(&true);
                branch = if member { question.yes } else { question.no };
            }
            !branch as u32
        };
        self.roots[context.unit as usize]
            .iter()
            .map(descend)
            .collect()
    }

    /// The transitions of a unit, each with its index among all transitions.
    pub fn transitions(&self, unit: u16) -> impl Iterator<Item = (u32, &Transition)> {
        self.spans[unit as usize]
            .clone()
            .map(|index| (index as u32, &self.transitions[index]))
    }

    pub(super) fn check_phones(&self, phones: &[u16]) -> Result<()> {
        let known =
            !phones.is_empty() && phones.iter().all(|&phone| (phone as usize) < self.units());
        ensure!(
            known,
            Input,
            "a pronunciation is empty or uses a phone that the model lacks"
        );
        Ok(())
    }
}
