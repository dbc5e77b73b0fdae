//! Velázquez et al. (2016), Eq. 5: 1 − Σⱼ Aᵢⱼ wⱼ / (wᵢ + wⱼ) / Aᵢ, with exact lens areas Aᵢⱼ.

use std::f64::consts::PI;

use serde::Deserialize;

use crate::simd::{LANES, Lanes, Simd};

use super::zone::{Neighbourhood, Pairs, Weighting, ZoneRule};

#[derive(Debug, Deserialize)]
pub struct Pairwise(Weighting);

impl ZoneRule for Pairwise {
    type Scratch = ();

    fn weighting(&self) -> Weighting {
        self.0
    }

    /// Turns each pair's weight into the area that the neighbour takes.
    #[inline(always)]
    fn prepare<S: Simd>(&self, simd: S, pairs: &mut [Pairs]) {
        for pairs in pairs {
            let distance_squared = pairs.x.load(simd).square() + pairs.y.load(simd).square();
            let lens =
                lens_area(distance_squared, pairs.own_radius.load(simd), pairs.radius.load(simd));
            let weight = pairs.weight.load(simd);
            pairs.weight = (lens * (weight / (weight + 1.0))).store();
        }
    }

    #[inline(always)]
    fn share<S: Simd>(&self, simd: S, zone: &Neighbourhood, (): &mut ()) -> f64 {
        // Most plants' pairs lie in two groups, so taking two at a time saves a hard branch.
        let mut lost = Lanes::splat(simd, 0.0);
        let mut lane = Lanes::new(simd, [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]);
        let (start, end) = (
            lane.constant(zone.lanes.start as i64 as f64),
            lane.constant(zone.lanes.end as i64 as f64),
        );
        for two in zone.groups.chunks(2) {
            for group in [&two[0], &two[two.len() - 1]] {
                lost = (start.le(lane) & lane.lt(end)).add_to(lost, group.weight.load(simd));
                lane = lane + LANES as f64;
            }
        }
        1.0 - lost.sum() / (zone.radius * zone.radius * PI)
    }
}

/// By Heron's formula, the square of four times the area of the triangle between two centres and
/// a point where their circles cross. It is not positive if they do not cross.
#[inline(always)]
pub fn crossing<S: Simd>(distance_squared: Lanes<S>, a: Lanes<S>, b: Lanes<S>) -> Lanes<S> {
    ((a + b).square() - distance_squared) * (distance_squared - (a - b).square())
}

/// Two sectors less the kite between them. Apart, nested and identical discs need no special case:
/// their half angles come out as 0, π or π/2.
#[inline(always)]
fn lens_area<S: Simd>(distance_squared: Lanes<S>, a: Lanes<S>, b: Lanes<S>) -> Lanes<S> {
    let height = crossing(distance_squared, a, b).max(a.constant(0.0)).sqrt();
    let excess = (a - b) * (a + b);
    let sector_a = a.square() * height.upper_angle(distance_squared + excess);
    let sector_b = b.square() * height.upper_angle(distance_squared - excess);
    sector_a + sector_b - height * 0.5
}
