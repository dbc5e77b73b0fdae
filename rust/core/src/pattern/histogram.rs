//! Weighted distances, gathered so that a pair costs the same however many distances are asked for.

use crate::error::Result;
use crate::runtime::Runtime;
use crate::simd::{LANES, Lanes, Simd, set_bits};

const CELLS: usize = 1 << 13;
/// Adding this to a small number leaves the nearest whole number in its lowest bits.
const ROUNDER: f64 = (1u64 << 52) as f64;
const HOLDS_AN_EDGE: u32 = u32::MAX;

/// Bin `i` holds the distances above edge `i - 1`, up to and including edge `i`.
pub struct Histogram {
    edges: Vec<f64>,
    /// The bin of each of many equal cells, which spares nearly all searching.
    bin_of_cell: Box<[u32; CELLS]>,
    cells_per_metre: f64,
    /// A sum for each lane, so that pairs in one bin do not wait for each other.
    weights: Vec<[f64; LANES]>,
    /// Σ weight × gap and Σ weight × gap², for the gap to the upper edge. Only a kernel needs them.
    moments: Vec<[f64; 2]>,
}

impl Histogram {
    /// Bins that tell what lies within each of `distances`, or within `bandwidth` of each.
    pub fn new(distances: &[f64], bandwidth: f64) -> Self {
        let mut edges: Vec<f64> =
            distances.iter().flat_map(|r| [r - bandwidth, r + bandwidth]).collect();
        edges.sort_by(f64::total_cmp);
        edges.dedup();
        let cells_per_metre = (CELLS - 1) as f64 / edges.last().map_or(1.0, |r| r.max(1e-300));
        let cell_of = |edge: f64| (edge * cells_per_metre).round_ties_even();
        let mut bin_of_cell = Box::new([HOLDS_AN_EDGE; CELLS]);
        let mut first = 0;
        for (bin, &edge) in edges.iter().enumerate().filter(|(_, edge)| **edge >= 0.0) {
            let cell = (cell_of(edge) as usize).min(CELLS - 1);
            bin_of_cell[first.min(cell)..cell].fill(bin as u32);
            first = cell + 1;
        }
        let weights = vec![[0.0; LANES]; edges.len()];
        let moments = vec![[0.0; 2]; if bandwidth == 0.0 { 0 } else { edges.len() }];
        Self { edges, bin_of_cell, cells_per_metre, weights, moments }
    }

    #[inline(always)]
    pub fn farthest(&self) -> f64 {
        self.edges.last().copied().unwrap_or(-1.0)
    }

    /// Add the `lanes` that are set, none of which may lie beyond [`Self::farthest`].
    #[inline(always)]
    pub fn add<S: Simd>(&mut self, distances: Lanes<S>, weights: [f64; LANES], lanes: u8) {
        let cells = (distances * self.cells_per_metre + ROUNDER).to_array();
        let (distances, bin_of_cell) = (distances.to_array(), &*self.bin_of_cell);
        let (edges, totals, moments) = (&*self.edges, &mut *self.weights, &mut *self.moments);
        for lane in set_bits(lanes) {
            let bin = match bin_of_cell[cells[lane].to_bits() as usize % CELLS] {
                HOLDS_AN_EDGE => search(edges, distances[lane]),
                bin => bin as usize,
            };
            totals[bin][lane] += weights[lane];
            if let Some([first, second]) = moments.get_mut(bin) {
                let gap = edges[bin] - distances[lane];
                *first += weights[lane] * gap;
                *second += weights[lane] * gap * gap;
            }
        }
    }

    /// The weight within each of the `distances` that made the bins.
    pub fn within(&self, distances: &[f64]) -> Vec<f64> {
        let mut totals: Vec<f64> = self.weights.iter().map(|lanes| lanes.iter().sum()).collect();
        (1..totals.len()).for_each(|next| totals[next] += totals[next - 1]);
        distances.iter().map(|&r| totals[search(&self.edges, r)]).collect()
    }

    /// The weight near each distance, by the Epanechnikov kernel. That is a parabola over whole
    /// bins, so their moments give it exactly.
    pub fn near(&self, runtime: &Runtime, distances: &[f64], bandwidth: f64) -> Result<Vec<f64>> {
        let smoothed = |&r: &f64| {
            runtime.check()?;
            let bins = search(&self.edges, r - bandwidth) + 1..=search(&self.edges, r + bandwidth);
            let sum = bins.fold(0.0, |sum, bin| {
                let (weight, [gap, square]) =
                    (self.weights[bin].iter().sum::<f64>(), self.moments[bin]);
                let offset = r - self.edges[bin];
                let squares = offset * offset * weight + 2.0 * offset * gap + square;
                sum + (weight - squares / bandwidth / bandwidth).max(0.0)
            });
            Ok(0.75 * sum / bandwidth)
        };
        distances.iter().map(smoothed).collect()
    }
}

#[cold]
fn search(edges: &[f64], distance: f64) -> usize {
    edges.partition_point(|&edge| edge < distance)
}
