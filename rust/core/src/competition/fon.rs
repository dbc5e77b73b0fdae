//! The field of neighbourhood of Berger and Hildenbrandt (2000).
//!
//! A plant's field is 1 within its crown and falls exponentially to `min_intensity` at the edge of
//! its zone. A share is 1 − 2 F, or 0 if that is negative, where F is the mean of the neighbours'
//! fields over the plant's own zone.

use serde::Deserialize;

use crate::simd::{LANES, Lanes, Simd};

use super::sample_grid::SampleGrid;
use super::zone::{Neighbourhood, Weighting, ZoneRule};

#[derive(Debug, Deserialize)]
pub struct Fon {
    min_intensity: f64,
    grid: SampleGrid,
}

impl ZoneRule for Fon {
    type Scratch = ();

    fn weighting(&self) -> Weighting {
        Weighting::EQUAL
    }

    #[inline(always)]
    fn share<S: Simd>(&self, simd: S, zone: &Neighbourhood, (): &mut ()) -> f64 {
        let [across, up] = zone.axes;
        let (zero, one) = (Lanes::splat(simd, 0.0), Lanes::splat(simd, 1.0));
        let log_minimum = one.constant(self.min_intensity).ln();
        let mut sum = zero;
        let neighbours = zone.each().take_while(|_| zone.runtime.check().is_ok());
        for (number, [x, y, radius, _]) in neighbours.enumerate() {
            let scaled = radius / zone.stand.geometry.zoi_scale;
            let crown = zone.bodies.get(number).copied().unwrap_or(scaled);
            let slope = if crown < radius { log_minimum / (radius - crown) } else { zero };
            for band in &self.grid.bands {
                for strip in &band.strips {
                    let dx = across.nearest(strip.columns.load(simd) * zone.radius - x);
                    for (tile, own) in strip.tiles.iter().enumerate() {
                        let (rows, lane) = (&band.rows[2 * tile / LANES].0, 2 * tile % LANES);
                        let rows = Lanes::alternate(simd, [rows[lane], rows[lane + 1]]);
                        let squared = dx.square() + up.nearest(rows * zone.radius - y).square();
                        let in_zone = own.load(simd).equals(one);
                        let covered = in_zone & squared.lt(one.constant(radius * radius));
                        if covered.bits() != 0 {
                            let field = ((squared.sqrt() - crown).max(zero) * slope).exp();
                            sum = covered.add_to(sum, field);
                        }
                    }
                }
            }
        }
        (1.0 - 2.0 * sum.sum() / self.grid.points).clamp(0.0, 1.0)
    }
}
