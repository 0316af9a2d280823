//! Bands from a wavelet-packet tree whose leaves follow the mel scale roughly.

use super::{Analysis, Wavelet};
use crate::{Error, Result, ensure};

/// A node is a leaf when it is no wider than this, by the frequency at which it starts.
fn leaf_width(low: f64) -> f64 {
    match low {
        ..500.0 => 62.5,
        ..1750.0 => 125.0,
        ..2500.0 => 250.0,
        ..4000.0 => 500.0,
        ..8000.0 => 1000.0,
        _ => 2000.0,
    }
}

/// A node of the tree. Each comes after its parent, and leaves come in order of frequency.
struct Node {
    depth: usize,
    /// 0 if the low-pass filter leads here from the parent, and 1 for the high-pass.
    filter: usize,
    is_leaf: bool,
}

pub(super) struct Packets {
    filters: [Vec<f32>; 2],
    nodes: Vec<Node>,
    /// The coefficients of the latest node at each depth, between zeros. One more at the end
    /// lets the last of them start a pair.
    levels: Vec<Vec<f32>>,
}

impl Packets {
    pub fn new(analysis: &Analysis, wavelet: Wavelet) -> Result<Self> {
        let Analysis { rate, bands, .. } = *analysis;
        let filters = wavelet
            .filters()
            .ok_or_else(|| Error::Input("wavelet packets need the wavelet db4 or haar".into()))?
            .map(|taps| taps.iter().map(|&tap| tap as f32).collect::<Vec<_>>());
        ensure!(
            [8000.0, 16000.0, 32000.0].contains(&rate),
            Input,
            "wavelet packets need a rate of 8000, 16000 or 32000 Hz, not {rate}"
        );
        let mut nodes = Vec::new();
        split(&mut nodes, 1, 0.0, rate / 4.0, false);
        let leaves = nodes.iter().filter(|node| node.is_leaf).count();
        ensure!(
            bands == leaves,
            Input,
            "wavelet packets have {leaves} bands at {rate} Hz, not {bands}"
        );

        let padding = filters[0].len() - 1;
        let depth = nodes.iter().map(|node| node.depth).max().unwrap_or(0);
        let lengths = std::iter::successors(Some(analysis.frame_length), |length| {
            Some((length + padding) / 2)
        });
        let levels = lengths
            .take(depth + 1)
            .map(|length| vec![0.0; length + 2 * padding + 1])
            .collect();
        Ok(Self {
            filters,
            nodes,
            levels,
        })
    }

    /// The mean squared coefficient of each leaf.
    #[inline(always)]
    pub fn energies(&mut self, windowed: &[f32], out: &mut [f32]) {
        let padding = self.filters[0].len() - 1;
        self.levels[0][padding..][..windowed.len()].copy_from_slice(windowed);
        let mut leaves = out.iter_mut();
        for node in &self.nodes {
            let (above, below) = self.levels.split_at_mut(node.depth);
            let (parent, own) = (&above[node.depth - 1], &mut below[0]);
            let end = own.len() - padding - 1;
            let own = &mut own[padding..end];
            own.fill(0.0);
            for (offset, tap) in self.filters[node.filter].iter().enumerate() {
                for (sum, pair) in own.iter_mut().zip(parent[offset + 1..].as_chunks::<2>().0) {
                    *sum += tap * pair[0];
                }
            }
            if node.is_leaf
                && let Some(energy) = leaves.next()
            {
                *energy = own.iter().map(|value| value * value).sum::<f32>() / own.len() as f32;
            }
        }
    }
}

/// Adds the two halves, each `width` wide, of the band from `low`. Each high-pass split turns the
/// spectrum over, so in a `mirrored` band it is the high-pass filter that gives the lower half.
fn split(nodes: &mut Vec<Node>, depth: usize, low: f64, width: f64, mirrored: bool) {
    for upper in [false, true] {
        let low = if upper { low + width } else { low };
        let is_leaf = width <= leaf_width(low);
        nodes.push(Node {
            depth,
            filter: usize::from(upper != mirrored),
            is_leaf,
        });
        if !is_leaf {
            split(nodes, depth + 1, low, width / 2.0, upper);
        }
    }
}
