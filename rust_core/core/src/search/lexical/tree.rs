//! The prefix tree of the words that one language-model context lists.
//!
//! Most roots never sound right, so each grows its branches only when a path first enters it.

use std::ops::Range;
use std::sync::OnceLock;

use super::Lexicon;

pub(super) const VARIES: u32 = u32::MAX;

/// A phone that is shared by all pronunciations that begin so. Where the phone models depend on
/// the next phone, that is part of the beginning.
#[derive(Clone)]
pub(super) struct Branch {
    /// The best score of any word below.
    pub look_ahead: f32,
    /// This phone in one of those pronunciations.
    pub spot: u32,
    /// That spot's entry.
    pub entry: u32,
    /// The tied state in which the phone begins, or `VARIES` if other words decide that. Most
    /// branches that are tried fail on it, and need no look at the lexicon.
    pub state: u32,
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
    /// The number, within the whole tree, of its first branch.
    pub first_site: u32,
    listed: Range<u32>,
    subtree: OnceLock<Subtree>,
}

pub(super) struct Subtree {
    /// Those for the first phone.
    pub children: Range<u32>,
    pub branches: Box<[Branch]>,
}

pub(super) struct Tree {
    /// Best first.
    pub roots: Box<[Root]>,
    /// The rank and the score of each pronunciation, root by root.
    listed: Box<[(u32, f32)]>,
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
        let mut outlines = Vec::with_capacity(2 * words.size_hint().0);
        for (word, score) in words.filter(|(_, score)| score.is_finite()) {
            let own = lexicon.outlines_of(word).iter();
            outlines.extend(own.map(|&own| (own, scale * (score + own.weight))));
        }
        outlines.sort_unstable_by_key(|(own, _)| own.first_unit);
        let mut roots = Vec::with_capacity(outlines.len().min(lexicon.units));
        let (mut first_site, mut first) = (0, 0);
        for group in outlines.chunk_by(|a, b| a.0.first_unit == b.0.first_unit) {
            let end = first + group.len() as u32;
            roots.push(Root {
                look_ahead: group
                    .iter()
                    .map(|each| each.1)
                    .fold(f32::NEG_INFINITY, f32::max),
                unit: group[0].0.first_unit,
                first_site,
                listed: first..end,
                subtree: OnceLock::new(),
            });
            // There is at most a branch for each phone.
            first_site += group
                .iter()
                .map(|each| u32::from(each.0.length))
                .sum::<u32>();
            first = end;
        }
        roots.sort_by(|a, b| b.look_ahead.total_cmp(&a.look_ahead));
        Self {
            roots: roots.into(),
            listed: outlines
                .iter()
                .map(|&(own, score)| (own.rank, score))
                .collect(),
        }
    }

    /// Without its subtrees.
    pub fn bytes(&self) -> usize {
        size_of::<Self>() + size_of_val(&*self.roots) + size_of_val(&*self.listed)
    }

    /// What lies below a root. If that is new, `grown` is told its bytes.
    #[inline(always)]
    pub fn subtree(&self, root: u32, lexicon: &Lexicon, grown: impl FnOnce(usize)) -> &Subtree {
        let root = &self.roots[root as usize];
        root.subtree.get_or_init(|| {
            let listed = &self.listed[root.listed.start as usize..root.listed.end as usize];
            let subtree = Subtree::new(lexicon, listed);
            grown(size_of_val(&*subtree.branches));
            subtree
        })
    }
}

impl Subtree {
    fn new(lexicon: &Lexicon, listed: &[(u32, f32)]) -> Self {
        let leaf = |&(rank, score): &(u32, f32)| {
            let entry = &lexicon.ranked[rank as usize];
            Leaf {
                first_spot: entry.first_spot,
                length: entry.length,
                word: entry.word,
                weight: entry.weight,
                score,
            }
        };
        let mut leaves: Vec<Leaf> = listed.iter().map(leaf).collect();
        leaves.sort_unstable_by_key(|leaf| leaf.first_spot);
        let mut branches = Vec::with_capacity(2 * leaves.len() - 1);
        Self {
            children: grow(lexicon, &leaves, 0, &mut branches),
            branches: branches.into(),
        }
    }
}

/// Adds the branches for phone `depth` of `leaves`, which agree before that phone.
fn grow(lexicon: &Lexicon, leaves: &[Leaf], depth: u32, branches: &mut Vec<Branch>) -> Range<u32> {
    let spot = |leaf: &Leaf, depth: u32| &lexicon.spots[(leaf.first_spot + depth) as usize];
    let shared = |leaf: &Leaf| {
        let decisive = depth + u32::from(lexicon.looks_right);
        (depth + 1 < leaf.length).then(|| spot(leaf, decisive).unit)
    };
    let state = |entry: u32| match lexicon.states.moves(&lexicon.entries[entry as usize]) {
        [only] if depth > 0 => only.state,
        _ => VARIES,
    };
    let groups = leaves.chunk_by(|a, b| shared(a).is_some() && shared(a) == shared(b));
    let start = branches.len();
    branches.extend(groups.clone().map(|group| Branch {
        look_ahead: group[0].score,
        spot: group[0].first_spot + depth,
        entry: spot(&group[0], depth).entry,
        state: state(spot(&group[0], depth).entry),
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
