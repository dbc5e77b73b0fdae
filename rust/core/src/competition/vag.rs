//! The Virtual Adaptive Grid of Wiegand et al. (2008): the mean of wᵢ / Σw over sample points.
//!
//! A neighbour covers a point if dx² < r² − dy². The left side depends only on the point's column
//! and the right only on its row, so a tile costs one comparison and one addition.

use serde::Deserialize;

use crate::simd::{Eight, LANES, Lanes, Simd, set_bits};
use crate::space::Axis;

use super::sample_grid::{Band, ROW_VECTORS, SampleGrid, Strip, TILES};
use super::zone::{Neighbourhood, Neighbours, Weighting, ZoneRule};

#[derive(Debug, Deserialize)]
pub struct Vag {
    #[serde(flatten)]
    weighting: Weighting,
    grid: SampleGrid,
}

/// One neighbour in one band.
#[derive(Clone, Copy, Default)]
pub struct RowTerms {
    /// r² − dy² for each row. The lanes after the last row hold the neighbour's x and weight.
    rows: [Eight; ROW_VECTORS],
}

const X_LANE: usize = LANES - 2;
const WEIGHT_LANE: usize = LANES - 1;

impl ZoneRule for Vag {
    type Scratch = Vec<RowTerms>;

    fn weighting(&self) -> Weighting {
        self.weighting
    }

    #[inline(always)]
    fn share<S: Simd>(&self, simd: S, zone: &Neighbourhood, terms: &mut Self::Scratch) -> f64 {
        if terms.len() < zone.count {
            terms.resize(zone.count, RowTerms::default());
        }
        let sum = match can_wrap(simd, zone) {
            true => self.sum_over_points::<S, true>(simd, zone, &mut terms[..zone.count]),
            false => self.sum_over_points::<S, false>(simd, zone, &mut terms[..zone.count]),
        };
        let share = sum / self.grid.points;
        if share < 1e-18 { 0.0 } else { share.min(1.0) }
    }
}

/// Whether a sample point could be covered by an image of a neighbour other than the nearest.
#[inline(always)]
fn can_wrap<S: Simd>(simd: S, zone: &Neighbourhood) -> bool {
    let [across, up] = zone.stand.plot.axes();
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
        terms: &mut [RowTerms],
    ) -> f64 {
        let mut sum = Lanes::splat(simd, 0.0);
        for band in &self.grid.bands {
            fill_row_terms::<S, WRAP>(simd, zone, band, terms);
            for strip in &band.strips {
                sum = sum
                    + sum_of_reciprocals(total_weights::<S, WRAP>(simd, zone, band, strip, terms));
            }
            if zone.runtime.check().is_err() {
                break;
            }
        }
        sum.sum()
    }
}

#[inline(always)]
fn fill_row_terms<S: Simd, const WRAP: bool>(
    simd: S,
    zone: &Neighbourhood,
    band: &Band,
    terms: &mut [RowTerms],
) {
    let [_, up] = zone.stand.plot.axes();
    let mut rows = [Lanes::splat(simd, zone.radius); ROW_VECTORS];
    for (scaled, unit) in rows.iter_mut().zip(&band.rows) {
        *scaled = *scaled * unit.load(simd);
    }
    for (term, [x, y, radius, weight]) in terms.iter_mut().zip(zone.each()) {
        let radius_squared = Lanes::splat(simd, radius).square();
        for (stored, &row) in term.rows.iter_mut().zip(&rows) {
            *stored = (radius_squared - offset::<S, WRAP>(up, row - y).square()).store();
        }
        term.rows[ROW_VECTORS - 1].0[X_LANE] = x;
        term.rows[ROW_VECTORS - 1].0[WEIGHT_LANE] = weight;
    }
}

/// A bit for each of up to 64 neighbours that may reach the strip.
#[inline(always)]
fn reaching<S: Simd, const WRAP: bool>(
    simd: S,
    zone: &Neighbourhood,
    (band, strip): (&Band, &Strip),
    groups: &[Neighbours],
) -> u64 {
    let [across, up] = zone.stand.plot.axes();
    let (scale, zero) = (zone.radius, Lanes::splat(simd, 0.0));
    let mut bits = 0;
    for (number, group) in groups.iter().enumerate() {
        let dx = offset::<S, WRAP>(across, group.x.load(simd) - strip.extent.centre * scale);
        let dy = offset::<S, WRAP>(up, group.y.load(simd) - band.extent.centre * scale);
        let gap = (dx.abs() - strip.extent.half * scale).max(dy.abs() - band.extent.half * scale);
        let reaches = gap.max(zero).lt(group.radius.load(simd));
        bits |= u64::from(reaches.bits()) << (number * LANES);
    }
    bits
}

/// The weight of all plants at each point of the strip, with the focal plant's as 1.
#[inline(always)]
fn total_weights<S: Simd, const WRAP: bool>(
    simd: S,
    zone: &Neighbourhood,
    band: &Band,
    strip: &Strip,
    terms: &[RowTerms],
) -> [Lanes<S>; TILES] {
    let [across, _] = zone.stand.plot.axes();
    let columns = strip.columns.load(simd) * zone.radius;
    let mut totals = [columns; TILES];
    for (total, own) in totals.iter_mut().zip(&strip.tiles) {
        *total = own.load(simd);
    }
    for (groups, terms) in zone.groups.chunks(LANES).zip(terms.chunks(LANES * LANES)) {
        for neighbour in set_bits(reaching::<S, WRAP>(simd, zone, (band, strip), groups)) {
            let rows = &terms[neighbour].rows;
            let last = &rows[ROW_VECTORS - 1].0;
            let column_terms = offset::<S, WRAP>(across, columns - last[X_LANE]).square();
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
