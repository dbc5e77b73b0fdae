//! The sum over sample points in double precision.

use crate::competition::sample_grid::{Band, ROW_VECTORS, SampleGrid, Strip, TILES};
use crate::competition::zone::{Neighbourhood, Pairs, Weighting};
use crate::simd::{Eight, LANES, Lanes, Simd, set_bits};

use super::reach::{BLOCK, Reach, offset};

const X_LANE: usize = LANES - 2;
const WEIGHT_LANE: usize = LANES - 1;
const HALF: usize = TILES / 2;
const SHORT: usize = TILES - 2;
/// Adding this much to the total of a point outside the disc leaves its bits as they are.
const LIGHT: f64 = Weighting::OVERWHELMING * f64::EPSILON / 4.0;

/// A neighbour's r² − dy² for each row of a band. After the last row come its x and its weight.
type RowTerms = [Eight; ROW_VECTORS];

#[derive(Default)]
pub struct Scratch {
    blocks: Vec<[RowTerms; BLOCK]>,
    pub reach: Reach,
}

/// A whole strip fits in registers only where one holds a tile.
#[inline(always)]
pub fn parts<S: Simd>() -> usize {
    S::REGISTERS.min(2)
}

/// The plant's parts of all its points. No neighbour weighs more than `heaviest`.
#[inline(always)]
pub fn sum<S: Simd, const WRAP: bool>(
    simd: S,
    grid: &SampleGrid,
    zone: &Neighbourhood,
    heaviest: f64,
    scratch: &mut Scratch,
) -> f64 {
    let parts = parts::<S>();
    let mut sum = Lanes::splat(simd, 0.0);
    for band in &grid.bands {
        scratch.reach.find::<S, WRAP>(simd, zone, band, parts);
        if scratch.blocks.len() < scratch.reach.blocks() {
            scratch.blocks.resize(scratch.reach.blocks(), [RowTerms::default(); BLOCK]);
        }
        for block in 0..scratch.reach.blocks() {
            let neighbours = (&zone.groups[block * LANES..], scratch.reach.of_band(block));
            fill_row_terms::<S, WRAP>(simd, zone, band, neighbours, &mut scratch.blocks[block]);
        }
        for (number, strip) in band.strips.iter().enumerate() {
            let mut totals = [sum.constant(Weighting::OVERWHELMING); TILES];
            let (lower, upper) = ((strip, number, 0), (strip, number, 1));
            if parts == 2 {
                total_weights::<S, WRAP, 0, HALF>(simd, zone, lower, scratch, &mut totals);
                total_weights::<S, WRAP, HALF, HALF>(simd, zone, upper, scratch, &mut totals);
            } else if strip.is_short && heaviest <= LIGHT {
                total_weights::<S, WRAP, 1, SHORT>(simd, zone, lower, scratch, &mut totals);
            } else {
                total_weights::<S, WRAP, 0, TILES>(simd, zone, lower, scratch, &mut totals);
            }
            sum = sum + sum_of_reciprocals(totals);
        }
        if zone.runtime.check().is_err() {
            break;
        }
    }
    sum.sum()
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
    for (vector, scaled) in rows.iter_mut().enumerate() {
        *scaled = *scaled * band.rows[vector].load(simd);
    }
    for neighbour in set_bits(present) {
        let (group, lane, terms) =
            (&groups[neighbour / LANES], neighbour % LANES, &mut terms[neighbour]);
        let radius_squared = Lanes::splat(simd, group.radius.0[lane]).square();
        for vector in 0..ROW_VECTORS {
            let dy = offset::<S, WRAP>(zone.axes[1], rows[vector] - group.y.0[lane]);
            terms[vector] = (radius_squared - dy.square()).store();
        }
        terms[ROW_VECTORS - 1].0[X_LANE] = group.x.0[lane];
        terms[ROW_VECTORS - 1].0[WEIGHT_LANE] = group.weight.0[lane];
    }
}

/// The weight of all plants at each point of `COUNT` tiles, with the focal plant's as 1.
#[inline(always)]
fn total_weights<S: Simd, const WRAP: bool, const FIRST: usize, const COUNT: usize>(
    simd: S,
    zone: &Neighbourhood,
    (strip, number, part): (&Strip, usize, usize),
    Scratch { blocks, reach }: &Scratch,
    totals: &mut [Lanes<S>; TILES],
) {
    let (columns, totals) = (strip.columns.load(simd) * zone.radius, &mut totals[FIRST..][..COUNT]);
    for (tile, total) in totals.iter_mut().enumerate() {
        *total = strip.tiles[FIRST + tile].load(simd);
    }
    for (block, terms) in blocks[..reach.blocks()].iter().enumerate() {
        for neighbour in set_bits(reach.of_strip(block, number, part)) {
            let rows = &terms[neighbour];
            let last = &rows[ROW_VECTORS - 1].0;
            let column_terms = offset::<S, WRAP>(zone.axes[0], columns - last[X_LANE]).square();
            let weight = Lanes::splat(simd, last[WEIGHT_LANE]);
            for (tile, total) in totals.iter_mut().enumerate() {
                let row = 2 * (FIRST + tile);
                let (vector, lane) = (&rows[row / LANES].0, row % LANES);
                let row_terms = Lanes::alternate(simd, [vector[lane], vector[lane + 1]]);
                *total = column_terms.lt(row_terms).add_to(*total, weight);
            }
        }
    }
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
