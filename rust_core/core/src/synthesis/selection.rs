//! The Viterbi search for the units with the least target and join costs (Hunt and Black, 1996).

use std::collections::HashMap;

use crate::{Result, ensure};

/// Recorded units in the order of their recordings. Each matrix has a row for each unit.
pub struct Units {
    /// A unit can serve only a target of its own class.
    pub classes: Vec<u32>,
    /// The target cost is the squared distance between these and the target's.
    pub features: Vec<f32>,
    /// Each one that differs from the target's adds its weight to the target cost.
    pub contexts: Vec<u32>,
    /// The join cost grows with the distance from one unit's end to the next one's start.
    pub starts: Vec<f32>,
    pub ends: Vec<f32>,
    /// Whether a unit goes on from the one before it in the recording, so that their join is free.
    pub continues: Vec<bool>,
}

/// What is to be said. Each matrix has a row for each target.
pub struct Targets<'a> {
    pub classes: &'a [u32],
    pub features: &'a [f32],
    pub contexts: &'a [u32],
    pub context_weights: &'a [f32],
    /// For a join before the target: its fixed cost, and the cost of each unit of distance.
    pub joins: &'a [f32],
}

pub struct Inventory {
    units: Units,
    by_class: HashMap<u32, Vec<usize>>,
    feature_width: usize,
    context_width: usize,
    edge_width: usize,
}

#[derive(Clone, Copy)]
struct Path {
    unit: usize,
    cost: f32,
    /// Its place among the paths of the target before.
    previous: usize,
}

impl Inventory {
    pub fn new(units: Units) -> Result<Self> {
        let count = units.classes.len();
        let sizes = [
            units.features.len(),
            units.contexts.len(),
            units.starts.len(),
        ];
        ensure!(
            count > 0
                && sizes.iter().all(|size| size % count == 0)
                && units.ends.len() == units.starts.len()
                && units.continues.len() == count,
            Input,
            "an inventory needs units, and a row of each table for each of them"
        );
        let mut by_class: HashMap<u32, Vec<usize>> = HashMap::new();
        for (unit, &class) in units.classes.iter().enumerate() {
            by_class.entry(class).or_default().push(unit);
        }
        let [feature_width, context_width, edge_width] = sizes.map(|size| size / count);
        Ok(Self {
            units,
            by_class,
            feature_width,
            context_width,
            edge_width,
        })
    }

    /// A unit for each target. Its `beam` best units compete, as do those that continue a path.
    pub fn select(&self, targets: &Targets<'_>, beam: usize) -> Result<Vec<usize>> {
        let count = targets.classes.len();
        ensure!(
            beam > 0
                && targets.features.len() == count * self.feature_width
                && targets.contexts.len() == count * self.context_width
                && targets.context_weights.len() == targets.contexts.len()
                && targets.joins.len() == 2 * count,
            Input,
            "the targets do not have the inventory's shape"
        );
        let mut columns: Vec<Vec<Path>> = Vec::with_capacity(count);
        for target in 0..count {
            let before = columns.last().map_or(&[][..], Vec::as_slice);
            let mut paths = self.candidates(targets, target, before, beam)?;
            let (fixed, weight) = (targets.joins[2 * target], targets.joins[2 * target + 1]);
            for path in &mut paths {
                let totals = before
                    .iter()
                    .map(|old| old.cost + self.join_cost(old.unit, path.unit, fixed, weight));
                if let Some((at, total)) = totals.enumerate().min_by(|a, b| a.1.total_cmp(&b.1)) {
                    path.previous = at;
                    path.cost += total;
                }
            }
            keep_best(&mut paths, beam);
            columns.push(paths);
        }
        let mut chosen = vec![0; count];
        let mut at = columns.last().map_or(0, |paths| {
            (0..paths.len())
                .min_by(|&a, &b| paths[a].cost.total_cmp(&paths[b].cost))
                .unwrap_or(0)
        });
        for (unit, paths) in chosen.iter_mut().zip(&columns).rev() {
            (*unit, at) = (paths[at].unit, paths[at].previous);
        }
        Ok(chosen)
    }

    /// Paths that so far have only their target cost.
    fn candidates(
        &self,
        targets: &Targets<'_>,
        target: usize,
        before: &[Path],
        beam: usize,
    ) -> Result<Vec<Path>> {
        let class = targets.classes[target];
        let members = self.by_class.get(&class).map_or(&[][..], Vec::as_slice);
        ensure!(
            !members.is_empty(),
            Input,
            "no unit is of the class {class}"
        );
        let path = |unit| Path {
            unit,
            cost: self.target_cost(targets, target, unit),
            previous: 0,
        };
        let mut paths: Vec<Path> = members.iter().copied().map(path).collect();
        keep_best(&mut paths, beam);
        for next in before.iter().map(|old| old.unit + 1) {
            let fits = self.units.classes.get(next) == Some(&class) && self.units.continues[next];
            if fits && paths.iter().all(|known| known.unit != next) {
                paths.push(path(next));
            }
        }
        Ok(paths)
    }

    fn target_cost(&self, targets: &Targets<'_>, target: usize, unit: usize) -> f32 {
        let (width, contexts) = (self.feature_width, self.context_width);
        let mismatches: f32 = row(&self.units.contexts, unit, contexts)
            .iter()
            .zip(row(targets.contexts, target, contexts))
            .zip(row(targets.context_weights, target, contexts))
            .map(|((own, wanted), &weight)| if own == wanted { 0.0 } else { weight })
            .sum();
        let own = row(&self.units.features, unit, width);
        mismatches + squared_distance(own, row(targets.features, target, width))
    }

    fn join_cost(&self, first: usize, second: usize, fixed: f32, weight: f32) -> f32 {
        if second == first + 1 && self.units.continues[second] {
            return 0.0;
        }
        let end = row(&self.units.ends, first, self.edge_width);
        let start = row(&self.units.starts, second, self.edge_width);
        fixed + weight * squared_distance(end, start).sqrt()
    }
}

fn row<T>(matrix: &[T], index: usize, width: usize) -> &[T] {
    &matrix[index * width..][..width]
}

fn keep_best(paths: &mut Vec<Path>, count: usize) {
    if paths.len() > count {
        paths.select_nth_unstable_by(count, |a, b| {
            a.cost.total_cmp(&b.cost).then(a.unit.cmp(&b.unit))
        });
        paths.truncate(count);
        paths.shrink_to_fit();
    }
}

/// Summed in several lanes, which lets the compiler use vector instructions.
pub(super) fn squared_distance(a: &[f32], b: &[f32]) -> f32 {
    const LANES: usize = 8;
    let (a_chunks, b_chunks) = (a.chunks_exact(LANES), b.chunks_exact(LANES));
    let rest = a_chunks.remainder().iter().zip(b_chunks.remainder());
    let rest: f32 = rest.map(|(x, y)| (x - y) * (x - y)).sum();
    let mut sums = [0.0; LANES];
    for (a, b) in a_chunks.zip(b_chunks) {
        for ((sum, x), y) in sums.iter_mut().zip(a).zip(b) {
            *sum += (x - y) * (x - y);
        }
    }
    rest + sums.iter().sum::<f32>()
}
