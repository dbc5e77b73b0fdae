//! The neighbours of up to eight plants, packed pair after pair so that vectors are full.

use std::ops::Range;

use crate::runtime::Runtime;
use crate::simd::{Eight, LANES, Lanes, Level, Mask, Simd, vectorized};
use crate::space::Axis;
use crate::stand::StandView;

use super::Weighting;

/// Eight pairs of a focal plant and a neighbour. A dead neighbour has radius 0 and covers nothing.
#[derive(Clone, Copy, Default)]
pub struct Pairs {
    /// Offset of the neighbour's nearest image from the focal plant.
    pub x: Eight,
    pub y: Eight,
    /// The neighbour's zone radius.
    pub radius: Eight,
    /// The neighbour's weight over the focal plant's.
    pub weight: Eight,
    pub own_radius: Eight,
}

/// One plant's part of a batch.
pub struct Neighbourhood<'a> {
    pub runtime: &'a Runtime,
    pub stand: &'a StandView<'a>,
    pub axes: [Axis; 2],
    /// The focal plant's place in the batch.
    pub number: usize,
    /// Its zone radius.
    pub radius: f64,
    /// They may begin and end with other plants' pairs.
    pub groups: &'a [Pairs],
    /// The lanes of `groups`, counted on through them, that are this plant's.
    pub lanes: Range<usize>,
    /// Each neighbour's body radius, if the stand has bodies.
    pub bodies: &'a [f64],
}

impl Neighbourhood<'_> {
    /// Each neighbour's x, y, radius and weight.
    #[inline(always)]
    pub fn each(&self) -> impl Iterator<Item = [f64; 4]> {
        self.lanes.clone().map(|number| {
            let (group, lane) = (&self.groups[number / LANES], number % LANES);
            [group.x.0[lane], group.y.0[lane], group.radius.0[lane], group.weight.0[lane]]
        })
    }
}

#[derive(Default)]
pub struct Batch {
    groups: Vec<Pairs>,
    /// Where each plant's pairs begin, and where the last one's end.
    borders: [usize; LANES + 1],
    radii: [f64; LANES],
    bodies: Vec<f64>,
    plants: usize,
}

impl Batch {
    pub fn clear(&mut self) {
        self.plants = 0;
        self.bodies.clear();
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.plants
    }

    /// Add a plant, with the `rank` column of its weighting. [`Self::complete`] must follow.
    #[inline(always)]
    pub fn push(&mut self, stand: &StandView, rank: &[f64], plant: usize, others: &[u32]) {
        self.push_with(stand, rank, plant, others, |_| ());
    }

    /// As [`Self::push`], calling `visit` for each of the `others` on the way.
    #[inline(always)]
    pub fn push_with(
        &mut self,
        stand: &StandView,
        rank: &[f64],
        plant: usize,
        others: &[u32],
        mut visit: impl FnMut(usize),
    ) {
        let first = self.borders[self.plants];
        let end = first + others.len();
        if self.groups.len() * LANES < end {
            self.groups.resize(end.div_ceil(LANES), Pairs::default());
        }
        let count = rank.len();
        let (x, y, crown) = (&stand.x[..count], &stand.y[..count], &stand.crown[..count]);
        let (own, radius) = ([x[plant], y[plant], rank[plant]], stand.zone_radius(plant));
        let groups = self.groups.as_mut_slice();
        for (&other, slot) in others.iter().zip(first..) {
            let (group, lane, other) = (&mut groups[slot / LANES], slot % LANES, other as usize);
            group.x.0[lane] = x[other] - own[0];
            group.y.0[lane] = y[other] - own[1];
            group.weight.0[lane] = rank[other] - own[2];
            group.radius.0[lane] = crown[other];
            group.own_radius.0[lane] = radius;
            visit(other);
        }
        if !stand.body.is_empty() {
            self.bodies.extend(others.iter().map(|&other| stand.body[other as usize]));
        }
        self.radii[self.plants] = radius;
        self.plants += 1;
        self.borders[self.plants] = end;
    }

    /// Turn the raw differences of [`Self::push`] into offsets, zone radii and weights.
    pub fn complete(
        &mut self,
        level: Level,
        stand: &StandView,
        [across, up]: [Axis; 2],
        weighting: Weighting,
    ) {
        let (power, zoi_scale) = (weighting.power(stand), stand.geometry.zoi_scale);
        let mut left = self.borders[self.plants];
        vectorized!(level, |simd| {
            for group in &mut self.groups[..left.div_ceil(LANES)] {
                // Leftovers of earlier batches would drift into numbers that processors are slow on.
                let used = Mask::first(simd, left);
                left = left.saturating_sub(LANES);
                group.x = across.nearest(group.x.load(simd)).store();
                group.y = up.nearest(group.y.load(simd)).store();
                group.radius = (used.keep(group.radius.load(simd)) * zoi_scale).store();
                group.weight = match weighting.always_yields() {
                    true => Eight([Weighting::OVERWHELMING; LANES]),
                    false => Weighting::relative(power, used.keep(group.weight.load(simd))).store(),
                };
            }
        });
    }

    #[inline(always)]
    pub fn groups(&self) -> &[Pairs] {
        &self.groups[..self.borders[self.plants].div_ceil(LANES)]
    }

    /// For each plant, the sum of `terms` over its pairs. The terms go group by group.
    #[inline(always)]
    pub fn sums<S: Simd>(&self, simd: S, terms: &[Eight]) -> Lanes<S> {
        let (mut starts, mut ends) = ([0.0; LANES], [0.0; LANES]);
        for plant in 0..LANES {
            starts[plant] = self.borders[plant] as i64 as f64;
            ends[plant] = self.borders[plant + 1] as i64 as f64;
        }
        let (mut starts, mut ends) = (Lanes::new(simd, starts), Lanes::new(simd, ends));
        let mut sums = [Lanes::splat(simd, 0.0); 2];
        for group in terms {
            for (lane, &term) in group.0.iter().enumerate() {
                let pair = starts.constant(lane as f64);
                sums[lane % 2] =
                    (starts.le(pair) & pair.lt(ends)).add_to(sums[lane % 2], pair.constant(term));
            }
            (starts, ends) = (starts - LANES as f64, ends - LANES as f64);
        }
        sums[0] + sums[1]
    }

    #[inline(always)]
    pub fn neighbourhood<'a>(
        &'a self,
        runtime: &'a Runtime,
        stand: &'a StandView<'a>,
        axes: [Axis; 2],
        number: usize,
    ) -> Neighbourhood<'a> {
        let (first, end) = (self.borders[number], self.borders[number + 1]);
        let skipped = first / LANES;
        Neighbourhood {
            runtime,
            stand,
            axes,
            number,
            radius: self.radii[number],
            groups: &self.groups[skipped..end.div_ceil(LANES)],
            lanes: first % LANES..end - skipped * LANES,
            bodies: self.bodies.get(first..end).unwrap_or_default(),
        }
    }
}
