//! One plant's neighbours, as seen from that plant.

use crate::runtime::Runtime;
use crate::simd::{Eight, LANES, Lanes, Mask, Simd};
use crate::stand::Stand;

use super::Weighting;

/// Eight neighbours. Padding and dead plants have radius 0, so they cover nothing.
#[derive(Clone, Copy, Default)]
pub struct Neighbours {
    /// Offset of the nearest image from the focal plant.
    pub x: Eight,
    pub y: Eight,
    /// Zone radius.
    pub radius: Eight,
    /// Weight over the focal plant's weight.
    pub weight: Eight,
}

pub struct Neighbourhood<'a> {
    pub runtime: &'a Runtime,
    pub stand: &'a Stand,
    /// The focal plant's zone radius.
    pub radius: f64,
    pub count: usize,
    pub groups: &'a [Neighbours],
}

impl Neighbourhood<'_> {
    /// Each neighbour's x, y, radius and weight.
    #[inline(always)]
    pub fn each(&self) -> impl Iterator<Item = [f64; 4]> {
        (0..self.count).map(|number| {
            let (group, lane) = (&self.groups[number / LANES], number % LANES);
            [group.x.0[lane], group.y.0[lane], group.radius.0[lane], group.weight.0[lane]]
        })
    }
}

#[inline(always)]
pub fn gather<'a, S: Simd>(
    simd: S,
    stand: &Stand,
    weighting: Weighting,
    plant: usize,
    others: &[u32],
    groups: &'a mut Vec<Neighbours>,
) -> &'a [Neighbours] {
    let needed = others.len().div_ceil(LANES);
    if groups.len() < needed {
        groups.resize(needed, Neighbours::default());
    }
    let [across, up] = stand.plot.axes();
    let count = stand.len();
    let (x, y, crown) = (&stand.x[..count], &stand.y[..count], &stand.crown[..count]);
    let rank = &weighting.column(stand)[..count];
    for (number, group) in groups[..needed].iter_mut().enumerate() {
        let rest = &others[number * LANES..];
        let mut columns = [[0.0; LANES]; 4];
        for lane in 0..LANES {
            let other = rest[lane.min(rest.len() - 1)] as usize;
            columns[0][lane] = x[other];
            columns[1][lane] = y[other];
            columns[2][lane] = crown[other];
            columns[3][lane] = rank[other];
        }
        let radius = Lanes::new(simd, columns[2]) * stand.geometry.zoi_scale;
        *group = Neighbours {
            x: across.nearest(Lanes::new(simd, columns[0]) - x[plant]).store(),
            y: up.nearest(Lanes::new(simd, columns[1]) - y[plant]).store(),
            radius: Mask::first(simd, rest.len()).keep(radius).store(),
            weight: weighting.relative(stand, rank[plant], Lanes::new(simd, columns[3])).store(),
        };
    }
    &groups[..needed]
}
