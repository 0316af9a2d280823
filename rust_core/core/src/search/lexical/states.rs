//! The state-level models of every phone in every context that a lexicon needs, each stored once.

use std::collections::BTreeMap;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::layered::Layered;
use crate::search::{Context, Hmms, Position};

/// One state of a phone model.
#[derive(Clone)]
pub(super) struct Node {
    pub state: u32,
    pub stay: f32,
    /// The weight of leaving the phone from here; minus infinity if it cannot be left.
    pub exit: f32,
    pub moves: Range<u32>,
    /// What this phone counts as, to the next one: zero, if that makes no difference.
    pub neighbour: u16,
    /// In a word's last phone or a pause, the set of units that may follow.
    pub followers: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Move {
    pub node: u32,
    pub state: u32,
    pub weight: f32,
}

/// The moves by which a phone model is entered. There are several when its first state depends
/// on the next word.
pub(super) type Entry = Range<u32>;

#[derive(Clone, Default)]
pub(super) struct States {
    pub nodes: Layered<Node>,
    moves: Layered<Move>,
    /// Sets of units, each as one flag per unit.
    sets: Layered<bool>,
    units: usize,
}

impl States {
    #[inline(always)]
    pub fn moves(&self, range: &Range<u32>) -> &[Move] {
        self.moves.slice(range.start as usize..range.end as usize)
    }

    #[inline(always)]
    pub fn followers(&self, node: &Node) -> &[bool] {
        let first = node.followers as usize * self.units;
        self.sets.slice(first..first + self.units)
    }

    pub fn share(&mut self) {
        self.nodes.share();
        self.moves.share();
        self.sets.share();
    }
}

/// Sequences of tied states, each with the right neighbours for which it is the model.
/// No neighbours stand for all.
type Variants = BTreeMap<Vec<u32>, Vec<u16>>;

pub(super) struct StatesBuilder<'a> {
    hmms: &'a Hmms,
    /// Whether the left unit, the right unit and the position matter.
    asked: [bool; 3],
    states: States,
    by_context: FxHashMap<(u16, u16, Option<u16>, Position), Entry>,
    by_variants: FxHashMap<(u16, Variants), Entry>,
    sets: FxHashMap<Vec<u16>, u32>,
}

impl<'a> StatesBuilder<'a> {
    /// It adds to `states`.
    pub fn new(hmms: &'a Hmms, states: States) -> Self {
        Self {
            hmms,
            asked: [0, 1, 2].map(|subject| hmms.asks(subject)),
            states: States {
                units: hmms.units(),
                ..states
            },
            by_context: FxHashMap::default(),
            by_variants: FxHashMap::default(),
            sets: FxHashMap::default(),
        }
    }

    pub fn finish(self) -> States {
        self.states
    }

    /// How many left neighbours there are to tell apart.
    pub fn lefts(&self) -> u16 {
        if self.asked[0] {
            self.hmms.units() as u16
        } else {
            1
        }
    }

    /// The model of `unit`. With no `right`, it fans out into the models for every next unit.
    pub fn entry(&mut self, left: u16, unit: u16, right: Option<u16>, position: Position) -> Entry {
        let left = if self.asked[0] { left } else { 0 };
        let position = if self.asked[2] {
            position
        } else {
            Position::Inner
        };
        if let Some(entry) = self.by_context.get(&(left, unit, right, position)) {
            return entry.clone();
        }
        let hmms = self.hmms;
        let tied = |right| {
            let (left, right) = (hmms.as_neighbour(left), hmms.as_neighbour(right));
            hmms.tied_states(Context {
                left,
                unit,
                right,
                position,
            })
        };
        let mut variants = Variants::new();
        match right {
            Some(right) => drop(variants.insert(tied(right), Vec::new())),
            None if !self.asked[1] => drop(variants.insert(tied(0), Vec::new())),
            None => (0..hmms.units() as u16)
                .for_each(|right| variants.entry(tied(right)).or_default().push(right)),
        }
        let key = (unit, variants);
        let entry = self
            .by_variants
            .get(&key)
            .cloned()
            .unwrap_or_else(|| self.add(unit, &key.1));
        self.by_variants.insert(key, entry.clone());
        self.by_context
            .insert((left, unit, right, position), entry.clone());
        entry
    }

    /// Adds the variants of a unit. In a plain left-to-right unit they share their first states for
    /// as long as those are equal, which spares most of the work of the fan-out.
    fn add(&mut self, unit: u16, variants: &Variants) -> Entry {
        let hmms = self.hmms;
        let plain = hmms
            .transitions(unit)
            .all(|(_, step)| step.to == step.from || step.to == step.from + 1);
        let neighbour = hmms.as_neighbour(unit).min(self.lefts() - 1);
        let mut known: FxHashMap<(&[u32], usize), u32> = FxHashMap::default();
        let mut moves: BTreeMap<(Option<u32>, u32), f32> = BTreeMap::new();
        for (tied, rights) in variants {
            let followers = self.set(rights);
            let nodes = &mut self.states.nodes;
            let mut node = |index: usize| {
                *known
                    .entry((if plain { &tied[..=index] } else { tied }, index))
                    .or_insert_with(|| {
                        let (stay, exit) = (f32::NEG_INFINITY, f32::NEG_INFINITY);
                        nodes.push(Node {
                            state: tied[index],
                            stay,
                            exit,
                            moves: 0..0,
                            neighbour,
                            followers,
                        });
                        nodes.len() as u32 - 1
                    })
            };
            let own: Vec<u32> = (0..tied.len()).map(&mut node).collect();
            moves.insert((None, own[0]), 0.0);
            for (_, step) in hmms.transitions(unit) {
                let from = own[step.from as usize];
                match own.get(step.to as usize) {
                    None => nodes[from as usize].exit = step.weight,
                    Some(&to) if to == from => nodes[from as usize].stay = step.weight,
                    Some(&to) => drop(moves.insert((Some(from), to), step.weight)),
                }
            }
        }
        let mut entry = 0..0;
        for ((from, node), weight) in moves {
            let index = self.states.moves.len() as u32;
            self.states.moves.push(Move {
                node,
                state: self.states.nodes[node as usize].state,
                weight,
            });
            let range = from.map_or(&mut entry, |from| {
                &mut self.states.nodes[from as usize].moves
            });
            *range = if range.start == range.end {
                index
            } else {
                range.start
            }..index + 1;
        }
        entry
    }

    fn set(&mut self, members: &[u16]) -> u32 {
        let count = (self.states.sets.len() / self.states.units) as u32;
        *self.sets.entry(members.to_vec()).or_insert_with(|| {
            let follows = |unit| members.is_empty() || members.contains(&unit);
            (self.states.sets).extend((0..self.states.units as u16).map(follows));
            count
        })
    }
}
