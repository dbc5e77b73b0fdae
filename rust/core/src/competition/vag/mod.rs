//! The Virtual Adaptive Grid of Wiegand et al. (2008): the mean of wᵢ / Σw over sample points.
//!
//! A neighbour covers a point if dx² < r² − dy². The left side depends only on the point's column
//! and the right only on its row, so a tile costs one comparison and one addition.

mod double;
mod reach;
mod single;

use serde::Deserialize;

use crate::simd::{Lanes, Simd};
use crate::space::Axis;

use super::sample_grid::SampleGrid;
use super::zone::{Batch, Neighbourhood, Weighting, ZoneRule};
use single::SingleGrid;

#[derive(Default, Deserialize, PartialEq)]
#[serde(rename_all = "snake_case")]
enum Precision {
    #[default]
    Double,
    Single,
}

#[derive(Deserialize)]
struct Settings {
    #[serde(flatten)]
    weighting: Weighting,
    grid: SampleGrid,
    #[serde(default)]
    precision: Precision,
}

#[derive(Debug, Deserialize)]
#[serde(from = "Settings")]
pub struct Vag {
    weighting: Weighting,
    pub(super) grid: SampleGrid,
    single: Option<SingleGrid>,
}

impl From<Settings> for Vag {
    fn from(Settings { weighting, grid, precision }: Settings) -> Self {
        let single = (precision == Precision::Single).then(|| SingleGrid::new(&grid));
        Self { weighting, grid, single }
    }
}

#[derive(Default)]
pub struct Scratch {
    double: double::Scratch,
    single: single::Scratch,
    /// The greatest radius and weight in the batch, which spare most plants a look at their own.
    widest: f64,
    heaviest: f64,
}

impl ZoneRule for Vag {
    type Scratch = Scratch;

    fn weighting(&self) -> Weighting {
        self.weighting
    }

    #[inline(always)]
    fn prepare<S: Simd>(&self, simd: S, batch: &Batch, axes: [Axis; 2], scratch: &mut Scratch) {
        let [mut widest, mut heaviest, mut own] = [Lanes::splat(simd, 0.0); 3];
        for group in batch.groups() {
            widest = widest.max(group.radius.load(simd));
            heaviest = heaviest.max(group.weight.load(simd));
            own = own.max(group.own_radius.load(simd));
        }
        (scratch.widest, scratch.heaviest) = (widest.greatest(), heaviest.greatest());
        if let [band] = self.grid.bands.as_slice() {
            let (pairs, side) = ((batch.groups(), axes), axes[0].period.min(axes[1].period));
            let wraps = scratch.widest > safe_radius(own.greatest(), side);
            match &self.single {
                None => scratch.double.reach.share(simd, pairs, band, double::parts::<S>(), wraps),
                Some(single) if single.skips_strips::<S>(0) => {
                    scratch.single.reach.share(simd, pairs, band, 1, wraps);
                }
                Some(_) => {}
            }
        }
    }

    #[inline(always)]
    fn share<S: Simd>(&self, simd: S, zone: &Neighbourhood, scratch: &mut Scratch) -> f64 {
        let (grid, side) = (&self.grid, zone.axes[0].period.min(zone.axes[1].period));
        let wraps = can_wrap(simd, zone, side, scratch.widest);
        let single = match &self.single {
            Some(_) if zone.radius > side || is_dwarfed(zone, scratch.widest) => None,
            single => single.as_ref(),
        };
        let sum = match (single, wraps) {
            (None, true) => {
                double::sum::<S, true>(simd, grid, zone, scratch.heaviest, &mut scratch.double)
            }
            (None, false) => {
                double::sum::<S, false>(simd, grid, zone, scratch.heaviest, &mut scratch.double)
            }
            (Some(single), true) => single.sum::<S, true>(simd, grid, zone, &mut scratch.single),
            (Some(single), false) => single.sum::<S, false>(simd, grid, zone, &mut scratch.single),
        };
        let share = sum / grid.points;
        if share < 1e-18 { 0.0 } else { share.clamp(0.0, 1.0) }
    }
}

/// The widest neighbour that covers a zone of this radius with one image at most.
#[inline(always)]
fn safe_radius(radius: f64, side: f64) -> f64 {
    0.499 * side - radius
}

/// Whether a sample point might be covered by an image of a neighbour other than the nearest.
#[inline(always)]
fn can_wrap<S: Simd>(simd: S, zone: &Neighbourhood, side: f64, widest: f64) -> bool {
    let (safe, mut wide) = (safe_radius(zone.radius, side), 0);
    if widest > safe {
        for group in zone.groups {
            wide |= Lanes::splat(simd, safe).lt(group.radius.load(simd)).bits();
        }
    }
    wide != 0
}

/// Whether a neighbour is too wide for single precision.
#[inline(always)]
fn is_dwarfed(zone: &Neighbourhood, widest: f64) -> bool {
    let limit = single::MAX_RATIO * zone.radius;
    widest > limit && zone.each().any(|[_, _, radius, _]| radius > limit)
}
