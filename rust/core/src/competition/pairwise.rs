//! Velázquez et al. (2016), Eq. 5: 1 − Σⱼ Aᵢⱼ wⱼ / (wᵢ + wⱼ) / Aᵢ, with exact lens areas Aᵢⱼ.

use std::f64::consts::PI;

use serde::Deserialize;

use crate::simd::{Lanes, Simd};

use super::zone::{Neighbourhood, Weighting, ZoneRule};

#[derive(Debug, Deserialize)]
pub struct Pairwise(Weighting);

impl ZoneRule for Pairwise {
    type Scratch = ();

    fn weighting(&self) -> Weighting {
        self.0
    }

    #[inline(always)]
    fn share<S: Simd>(&self, simd: S, zone: &Neighbourhood, (): &mut ()) -> f64 {
        let own = Lanes::splat(simd, zone.radius);
        let mut lost = own.constant(0.0);
        for group in zone.groups {
            let distance_squared = group.x.load(simd).square() + group.y.load(simd).square();
            let lens = lens_area(distance_squared, own, group.radius.load(simd));
            let weight = group.weight.load(simd);
            lost = lost + lens * (weight / (weight + 1.0));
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
