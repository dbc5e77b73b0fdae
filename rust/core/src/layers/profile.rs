//! Shares under crowns whose weight changes with the distance from the stem.
//!
//! At each sample point of a zone, the plants that cover it are weighed there. A crown does not
//! reach a point at which its weight is 0.

use crate::competition::{Competition, Weighting, Worker};
use crate::error::Result;
use crate::formula::{BLOCK, Leaf, Machine, Node, ln};
use crate::model::{Paired, Scene};
use crate::simd::{Eight, LANES, Lanes, Simd, set_bits, vectorized};

/// Eight sample points in the unit disc.
struct Tile {
    x: Eight,
    y: Eight,
    /// 1 for a point, and 0 for a spare lane.
    counts: Eight,
}

/// One plant's crown over one tile.
#[derive(Clone, Copy)]
struct Cover {
    distance: Eight,
    /// 1 where the crown covers a point.
    covered: Eight,
    plant: usize,
    tile: usize,
}

struct Profiles<'a> {
    scene: Scene<'a>,
    weight: &'a Paired,
    columns: &'a [Vec<f64>],
    asymmetry: f64,
    tiles: Vec<Tile>,
    machine: Machine<'a>,
    covers: Vec<Cover>,
    /// For each tile, the focal plant's weight, and all weights over that.
    own: Vec<Eight>,
    totals: Vec<Eight>,
}

pub fn worker<'a>(
    scene: Scene<'a>,
    rule: &Competition,
    weight: &'a Paired,
    columns: &'a [Vec<f64>],
) -> Worker<'a> {
    let (points, asymmetry) =
        rule.sampling().map_or((Vec::new(), 0.0), |(grid, power)| (grid.positions(), power));
    let tile = |points: &[[f64; 2]]| {
        let each = |value: fn([f64; 2]) -> f64| {
            Eight(std::array::from_fn(|lane| points.get(lane).copied().map_or(0.0, value)))
        };
        Tile { x: each(|point| point[0]), y: each(|point| point[1]), counts: each(|_| 1.0) }
    };
    let tiles: Vec<Tile> = points.chunks(LANES).map(tile).collect();
    let mut profiles = Profiles {
        scene,
        weight,
        columns,
        asymmetry,
        machine: weight.program.machine(scene.runtime.level, BLOCK),
        covers: Vec::new(),
        own: vec![Eight::default(); tiles.len()],
        totals: vec![Eight::default(); tiles.len()],
        tiles,
    };
    Box::new(move |first, search, shares| {
        for (number, share) in shares.iter_mut().enumerate() {
            let (plant, others) = (first + number, search.overlapping(number));
            let sum = vectorized!(scene.runtime.level, |simd| profiles.sum(simd, plant, others))?;
            *share = sum / points.len() as f64;
            *share = if *share < 1e-18 { 0.0 } else { share.min(1.0) };
        }
        Ok(())
    })
}

impl Profiles<'_> {
    /// The plant's parts of all its points.
    #[inline(always)]
    fn sum<S: Simd>(&mut self, simd: S, plant: usize, others: &[u32]) -> Result<f64> {
        let (stand, radii) = (self.scene.stand, &self.columns[0]);
        let [across, up] = stand.plot.axes();
        let (zero, one) = (Lanes::splat(simd, 0.0), Lanes::splat(simd, 1.0));
        self.totals.fill(one.store());
        for other in std::iter::once(plant).chain(others.iter().map(|&other| other as usize)) {
            let (x, y) = (stand.x[other] - stand.x[plant], stand.y[other] - stand.y[plant]);
            self.covers.clear();
            for (number, tile) in self.tiles.iter().enumerate() {
                let mut offset =
                    [tile.x.load(simd) * radii[plant], tile.y.load(simd) * radii[plant]];
                if other != plant {
                    offset = [across.nearest(offset[0] - x), up.nearest(offset[1] - y)];
                }
                let squared = offset[0].square() + offset[1].square();
                let reach =
                    if other == plant { f64::INFINITY } else { radii[other] * radii[other] };
                let covered = squared.lt(one.constant(reach)).keep(tile.counts.load(simd));
                if zero.lt(covered).bits() != 0 {
                    let (distance, covered) = (squared.sqrt().store(), covered.store());
                    self.covers.push(Cover { distance, covered, plant: other, tile: number });
                }
            }
            self.weigh(simd, plant)?;
            self.scene.runtime.check()?;
        }
        let mut sum = zero;
        for (own, total) in self.own.iter().zip(&self.totals) {
            sum = zero.lt(own.load(simd)).add_to(sum, one / total.load(simd));
        }
        Ok(sum.sum())
    }

    #[inline(always)]
    fn weigh<S: Simd>(&mut self, simd: S, focal: usize) -> Result<()> {
        let zero = Lanes::splat(simd, 0.0);
        for covers in self.covers.chunks(BLOCK / LANES) {
            self.machine.run(covers.len() * LANES, |place, input, slots| {
                let column = &self.columns[self.weight.first_column + place];
                for (slot, cover) in slots.iter_mut().zip(covers) {
                    *slot = match input {
                        Node::Leaf(Leaf::Distance) => cover.distance,
                        _ => Eight([column[cover.plant]; LANES]),
                    };
                }
            });
            for (cover, weights) in covers.iter().zip(self.machine.output(0)) {
                let weight = zero.lt(cover.covered.load(simd)).keep(weights.load(simd));
                let is_valid = zero.le(weight) & weight.le(zero.constant(f64::MAX));
                if let Some(lane) = set_bits(!is_valid.bits()).next() {
                    let pair = Some((cover.plant, cover.distance.0[lane]));
                    let (quantity, value) = (&self.weight.quantity, weights.0[lane]);
                    return Err(self.scene.failure(quantity, value, cover.plant, pair));
                }
                if cover.plant == focal {
                    self.own[cover.tile] = weight.store();
                    continue;
                }
                let (own, one) = (self.own[cover.tile].load(simd), zero.constant(1.0));
                let competes = zero.lt(weight) & zero.lt(own);
                let lead = match self.asymmetry.is_finite() {
                    true => ln(competes.select(weight, one)) - ln(competes.select(own, one)),
                    false => weight - own,
                };
                let total = &mut self.totals[cover.tile];
                let relative = Weighting::relative(self.asymmetry, lead);
                *total = competes.add_to(total.load(simd), relative).store();
            }
        }
        Ok(())
    }
}
