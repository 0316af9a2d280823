//! The prefix tree of the words that one language-model context lists.

use std::ops::Range;

use super::Lexicon;

/// A phone that is shared by all pronunciations that begin so. Where the phone models depend on
/// the next phone, that is part of the beginning.
pub(super) struct Branch {
    /// The best score of any word below.
    pub look_ahead: f32,
    /// This phone in one of those pronunciations.
    pub spot: u32,
    /// That spot's entry. Most branches that are tried fail on it, and need no look at the lexicon.
    pub entry: u32,
    pub below: Below,
}

#[derive(Clone)]
pub(super) enum Below {
    /// Best first.
    Branches(Range<u32>),
    /// The word is certain, and the rest of it follows `spot`. These facts are the lexicon's, where
    /// each would cost a miss in the cache.
    Word { word: u32, weight: f32, ends: bool },
}

/// The branches that begin with one unit.
pub(super) struct Root {
    pub look_ahead: f32,
    pub unit: u16,
    /// The entry of its children, if they all have the same.
    pub entry: Option<u32>,
    pub children: Range<u32>,
}

pub(super) struct Tree {
    /// Best first.
    pub roots: Box<[Root]>,
    pub branches: Box<[Branch]>,
}

/// A pronunciation and its score.
struct Leaf {
    first_spot: u32,
    length: u32,
    word: u32,
    weight: f32,
    score: f32,
}

impl Tree {
    /// `scale` multiplies the scores of words and of pronunciations alike.
    pub fn new(lexicon: &Lexicon, words: impl Iterator<Item = (u32, f32)>, scale: f32) -> Self {
        let mut leaves = Vec::new();
        for (word, score) in words.filter(|(_, score)| score.is_finite()) {
            leaves.extend(lexicon.ranks_of(word).iter().map(|&rank| {
                let entry = &lexicon.ranked[rank as usize];
                Leaf {
                    first_spot: entry.first_spot,
                    length: entry.length,
                    word: entry.word,
                    weight: entry.weight,
                    score: scale * (score + entry.weight),
                }
            }));
        }
        leaves.sort_unstable_by_key(|leaf| leaf.first_spot);
        let first_unit = |leaf: &Leaf| lexicon.spots[leaf.first_spot as usize].unit;
        let mut branches = Vec::with_capacity(2 * leaves.len());
        let mut roots: Vec<Root> = leaves
            .chunk_by(|a, b| first_unit(a) == first_unit(b))
            .map(|leaves| {
                let children = grow(lexicon, leaves, 0, &mut branches);
                let own = &branches[children.start as usize..children.end as usize];
                Root {
                    look_ahead: own[0].look_ahead,
                    entry: Some(own[0].entry).filter(|&e| own.iter().all(|each| each.entry == e)),
                    unit: first_unit(&leaves[0]),
                    children,
                }
            })
            .collect();
        roots.sort_by(|a, b| b.look_ahead.total_cmp(&a.look_ahead));
        Self {
            roots: roots.into(),
            branches: branches.into(),
        }
    }

    pub fn bytes(&self) -> usize {
        size_of::<Self>() + size_of_val(&*self.roots) + size_of_val(&*self.branches)
    }
}

/// Adds the branches for phone `depth` of `leaves`, which agree before that phone.
fn grow(lexicon: &Lexicon, leaves: &[Leaf], depth: u32, branches: &mut Vec<Branch>) -> Range<u32> {
    let spot = |leaf: &Leaf, depth: u32| &lexicon.spots[(leaf.first_spot + depth) as usize];
    let shared = |leaf: &Leaf| {
        let decisive = depth + u32::from(lexicon.looks_right);
        (depth + 1 < leaf.length).then(|| spot(leaf, decisive).unit)
    };
    let groups = leaves.chunk_by(|a, b| shared(a).is_some() && shared(a) == shared(b));
    let start = branches.len();
    branches.extend(groups.clone().map(|group| Branch {
        look_ahead: group[0].score,
        spot: group[0].first_spot + depth,
        entry: spot(&group[0], depth).entry,
        below: Below::Word {
            word: group[0].word,
            weight: group[0].weight,
            ends: depth + 1 == group[0].length,
        },
    }));
    let end = branches.len();
    for (index, group) in (start..).zip(groups).filter(|(_, group)| group.len() > 1) {
        let children = grow(lexicon, group, depth + 1, branches);
        branches[index].look_ahead = branches[children.start as usize].look_ahead;
        branches[index].below = Below::Branches(children);
    }
    branches[start..end].sort_by(|a, b| b.look_ahead.total_cmp(&a.look_ahead));
    start as u32..end as u32
}
