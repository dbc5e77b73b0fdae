//! Velázquez et al. (2016), Eq. 5: 1 − Σⱼ Aᵢⱼ wⱼ / (wᵢ + wⱼ) / Aᵢ, with lens areas Aᵢⱼ.

use std::f64::consts::PI;

use serde::Deserialize;

use crate::simd::{Eight, Lanes, Simd};
use crate::space::Axis;

use super::zone::{Batch, Neighbourhood, Weighting, ZoneRule};

#[derive(Debug, Deserialize)]
pub struct Pairwise {
    #[serde(flatten)]
    weighting: Weighting,
    #[serde(default)]
    lens: Lens,
}

#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Lens {
    #[default]
    Exact,
    MinorSegments,
}

impl ZoneRule for Pairwise {
    /// The part of its zone that each pair costs a plant, and each plant's total.
    type Scratch = (Vec<Eight>, Eight);

    fn weighting(&self) -> Weighting {
        self.weighting
    }

    #[inline(always)]
    fn prepare<S: Simd>(
        &self,
        simd: S,
        batch: &Batch,
        _: [Axis; 2],
        (parts, lost): &mut Self::Scratch,
    ) {
        parts.resize(batch.groups().len(), Eight::default());
        for (part, pairs) in parts.iter_mut().zip(batch.groups()) {
            let (own, weight) = (pairs.own_radius.load(simd), pairs.weight.load(simd));
            let distance_squared = pairs.x.load(simd).square() + pairs.y.load(simd).square();
            let other = pairs.radius.load(simd);
            let lens = match self.lens {
                Lens::Exact => lens_area(distance_squared, own, other),
                Lens::MinorSegments => minor_segments(distance_squared, own, other),
            };
            *part = (lens * weight / ((weight + 1.0) * (own.square() * PI))).store();
        }
        *lost = batch.sums(simd, parts).store();
    }

    #[inline(always)]
    fn share<S: Simd>(&self, _: S, zone: &Neighbourhood, (_, lost): &mut Self::Scratch) -> f64 {
        1.0 - lost.0[zone.number]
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

/// The lens as the authors' program has it: of each crossing disc, the smaller side of the common
/// chord. That is too little once the smaller disc's centre lies beyond the chord.
#[inline(always)]
fn minor_segments<S: Simd>(distance_squared: Lanes<S>, a: Lanes<S>, b: Lanes<S>) -> Lanes<S> {
    let (lens, zero) = (lens_area(distance_squared, a, b), a.constant(0.0));
    let height = crossing(distance_squared, a, b).max(zero).sqrt();
    let beyond = ((a - b) * (a + b)).abs() - distance_squared;
    let disc = a.min(b).square();
    let minor = disc * height.upper_angle(beyond) - height * beyond / (distance_squared * 4.0);
    (zero.lt(height) & zero.lt(beyond)).select(lens - (disc * PI - minor) + minor, lens)
}
