//! The Virtual Adaptive Grid of Wiegand et al. (2008): the mean of wᵢ / Σw over sample points.
//!
//! A neighbour covers a point if dx² < r² − dy². The left side depends only on the point's column
//! and the right only on its row, so a tile costs one comparison and one addition.

use serde::Deserialize;

use crate::simd::{Eight, LANES, Lanes, Simd, set_bits};
use crate::space::Axis;

use super::sample_grid::{Band, Extent, ROW_VECTORS, SampleGrid, Strip, TILES};
use super::zone::{Neighbourhood, Pairs, Weighting, ZoneRule};

/// Neighbours are taken this many at a time, one for each bit of a word.
const BLOCK: usize = u64::BITS as usize;
const X_LANE: usize = LANES - 2;
const WEIGHT_LANE: usize = LANES - 1;

#[derive(Debug, Deserialize)]
pub struct Vag {
    #[serde(flatten)]
    weighting: Weighting,
    pub(super) grid: SampleGrid,
}

/// A neighbour's r² − dy² for each row of a band. After the last row come its x and its weight.
type RowTerms = [Eight; ROW_VECTORS];

#[derive(Default)]
pub struct Scratch {
    blocks: Vec<[RowTerms; BLOCK]>,
    /// For each strip and block, the neighbours that may reach the strip.
    reaching: Vec<u64>,
}

impl ZoneRule for Vag {
    type Scratch = Scratch;

    fn weighting(&self) -> Weighting {
        self.weighting
    }

    #[inline(always)]
    fn share<S: Simd>(&self, simd: S, zone: &Neighbourhood, scratch: &mut Scratch) -> f64 {
        let sum = match can_wrap(simd, zone) {
            true => self.sum_over_points::<S, true>(simd, zone, scratch),
            false => self.sum_over_points::<S, false>(simd, zone, scratch),
        };
        let share = sum / self.grid.points;
        if share < 1e-18 { 0.0 } else { share.clamp(0.0, 1.0) }
    }
}

/// Whether a sample point might be covered by an image of a neighbour other than the nearest.
#[inline(always)]
fn can_wrap<S: Simd>(simd: S, zone: &Neighbourhood) -> bool {
    let [across, up] = zone.axes;
    let safe = Lanes::splat(simd, 0.499 * across.period.min(up.period) - zone.radius);
    let mut wide = 0;
    for group in zone.groups {
        wide |= safe.lt(group.radius.load(simd)).bits();
    }
    wide != 0
}

#[inline(always)]
fn offset<S: Simd, const WRAP: bool>(axis: Axis, offset: Lanes<S>) -> Lanes<S> {
    if WRAP { axis.nearest(offset) } else { offset }
}

impl Vag {
    #[inline(always)]
    fn sum_over_points<S: Simd, const WRAP: bool>(
        &self,
        simd: S,
        zone: &Neighbourhood,
        scratch: &mut Scratch,
    ) -> f64 {
        let count = zone.lanes.end.div_ceil(BLOCK);
        if scratch.blocks.len() < count {
            scratch.blocks.resize(count, [RowTerms::default(); BLOCK]);
            scratch.reaching.resize(count * self.grid.most_strips, 0);
        }
        let (blocks, reaching) = (&mut scratch.blocks[..count], scratch.reaching.as_mut_slice());
        let mut sum = Lanes::splat(simd, 0.0);
        for band in &self.grid.bands {
            for (block, (terms, groups)) in
                blocks.iter_mut().zip(zone.groups.chunks(LANES)).enumerate()
            {
                let first = if block == 0 { zone.lanes.start } else { 0 };
                let end = (zone.lanes.end - block * BLOCK).min(BLOCK);
                let mut present = u64::MAX >> (BLOCK - end) & u64::MAX << first;
                if self.grid.bands.len() > 1 {
                    present &= spanning::<S, WRAP>(simd, zone, groups, 1, band.extent);
                }
                for (number, strip) in band.strips.iter().enumerate() {
                    reaching[number * count + block] =
                        present & spanning::<S, WRAP>(simd, zone, groups, 0, strip.extent);
                }
                fill_row_terms::<S, WRAP>(simd, zone, band, (groups, present), terms);
            }
            for (strip, reaching) in band.strips.iter().zip(reaching.chunks(count)) {
                sum = sum
                    + sum_of_reciprocals(total_weights::<S, WRAP>(
                        simd, zone, strip, blocks, reaching,
                    ));
            }
            if zone.runtime.check().is_err() {
                break;
            }
        }
        sum.sum()
    }
}

/// A bit for each neighbour whose zone spans some of `extent` along x (axis 0) or y (axis 1).
#[inline(always)]
fn spanning<S: Simd, const WRAP: bool>(
    simd: S,
    zone: &Neighbourhood,
    groups: &[Pairs],
    axis: usize,
    extent: Extent,
) -> u64 {
    let mut bits = 0;
    for group in groups.iter().rev() {
        let position = if axis == 0 { group.x } else { group.y }.load(simd);
        let apart = offset::<S, WRAP>(zone.axes[axis], position - extent.centre * zone.radius);
        let spans = apart.abs().le(group.radius.load(simd) + extent.half * zone.radius);
        bits = bits << LANES | u64::from(spans.bits());
    }
    bits
}

#[inline(always)]
fn fill_row_terms<S: Simd, const WRAP: bool>(
    simd: S,
    zone: &Neighbourhood,
    band: &Band,
    (groups, present): (&[Pairs], u64),
    terms: &mut [RowTerms; BLOCK],
) {
    let mut rows = [Lanes::splat(simd, zone.radius); ROW_VECTORS];
    for (scaled, unit) in rows.iter_mut().zip(&band.rows) {
        *scaled = *scaled * unit.load(simd);
    }
    for neighbour in set_bits(present) {
        let (group, lane, terms) =
            (&groups[neighbour / LANES], neighbour % LANES, &mut terms[neighbour]);
        let radius_squared = Lanes::splat(simd, group.radius.0[lane]).square();
        for (stored, &row) in terms.iter_mut().zip(&rows) {
            let dy = offset::<S, WRAP>(zone.axes[1], row - group.y.0[lane]);
            *stored = (radius_squared - dy.square()).store();
        }
        terms[ROW_VECTORS - 1].0[X_LANE] = group.x.0[lane];
        terms[ROW_VECTORS - 1].0[WEIGHT_LANE] = group.weight.0[lane];
    }
}

/// The weight of all plants at each point of the strip, with the focal plant's as 1.
#[inline(always)]
fn total_weights<S: Simd, const WRAP: bool>(
    simd: S,
    zone: &Neighbourhood,
    strip: &Strip,
    blocks: &[[RowTerms; BLOCK]],
    reaching: &[u64],
) -> [Lanes<S>; TILES] {
    let columns = strip.columns.load(simd) * zone.radius;
    let mut totals = [columns; TILES];
    for (total, own) in totals.iter_mut().zip(&strip.tiles) {
        *total = own.load(simd);
    }
    for (terms, &reaching) in blocks.iter().zip(reaching) {
        for neighbour in set_bits(reaching) {
            let rows = &terms[neighbour];
            let last = &rows[ROW_VECTORS - 1].0;
            let column_terms = offset::<S, WRAP>(zone.axes[0], columns - last[X_LANE]).square();
            let weight = Lanes::splat(simd, last[WEIGHT_LANE]);
            for (tile, total) in totals.iter_mut().enumerate() {
                let (vector, lane) = (&rows[tile / 4].0, tile % 4 * 2);
                let row_terms = Lanes::alternate(simd, [vector[lane], vector[lane + 1]]);
                *total = column_terms.lt(row_terms).add_to(*total, weight);
            }
        }
    }
    totals
}

/// Σ 1/total over a common denominator, since one division costs as much as thirty products.
#[inline(always)]
fn sum_of_reciprocals<S: Simd>(totals: [Lanes<S>; TILES]) -> Lanes<S> {
    let (mut numerator, mut denominator) = (totals[0] + totals[1], totals[0] * totals[1]);
    for pair in 1..TILES / 2 {
        let (a, b) = (totals[2 * pair], totals[2 * pair + 1]);
        numerator = numerator * (a * b) + (a + b) * denominator;
        denominator = denominator * (a * b);
    }
    numerator / denominator
}
