//! What rules of overlapping zones share: finding each plant's neighbours and their weights.

mod neighbourhood;
mod weighting;

pub use neighbourhood::{Neighbourhood, Neighbours};
pub use weighting::Weighting;

use crate::error::{Error, Result};
use crate::runtime::{CHUNK, Runtime, Spares};
use crate::simd::{LANES, Simd, vectorized};
use crate::space::{DiscIndex, Found, NeighbourLists};
use crate::stand::Stand;

use super::Shares;

pub trait ZoneRule: Sync {
    type Scratch: Default + Send;

    /// On a torus, the largest zone radius that the rule handles, in plot sides.
    const MAX_RADIUS: f64 = 1e9;

    fn weighting(&self) -> Weighting;

    /// The share of a plant with at least one neighbour. Some neighbours may not reach its zone.
    /// A rule that can take long for one plant returns early once the run is cancelled.
    fn share<S: Simd>(&self, simd: S, zone: &Neighbourhood, scratch: &mut Self::Scratch) -> f64;
}

#[derive(Default)]
struct Workspace<T> {
    near: [Found; 2],
    found: Found,
    neighbours: Vec<Neighbours>,
    scratch: T,
}

struct Zones<'a, R: ZoneRule> {
    rule: &'a R,
    index: DiscIndex,
    spares: Spares<Workspace<R::Scratch>>,
    lists: NeighbourLists,
    for_picks: Workspace<R::Scratch>,
    /// Marks the plants whose shares are in the current batch of picks.
    in_batch: Vec<bool>,
}

pub fn for_stand<'a, R: ZoneRule>(rule: &'a R, stand: &Stand) -> Box<dyn Shares + 'a> {
    Box::new(Zones {
        rule,
        index: DiscIndex::new(&stand.plot),
        spares: Spares::default(),
        lists: NeighbourLists::new(&stand.plot),
        for_picks: Workspace::default(),
        in_batch: Vec::new(),
    })
}

#[inline(always)]
fn share_among<S: Simd, R: ZoneRule>(
    simd: S,
    rule: &R,
    (runtime, stand): (&Runtime, &Stand),
    (plant, others): (usize, &[u32]),
    (groups, scratch): (&mut Vec<Neighbours>, &mut R::Scratch),
) -> Result<f64> {
    if others.is_empty() {
        return Ok(1.0);
    }
    let (radius, limit) = (stand.zone_radius(plant), R::MAX_RADIUS);
    if stand.plot.is_torus() && radius > limit * stand.plot.width.min(stand.plot.height) {
        return Err(Error::ZoneOverflow { radius, limit });
    }
    let groups = neighbourhood::gather(simd, stand, rule.weighting(), plant, others, groups);
    let zone = Neighbourhood { runtime, stand, radius, count: others.len(), groups };
    let share = rule.share(simd, &zone, scratch);
    runtime.check()?;
    Ok(share)
}

impl<R: ZoneRule> Shares for Zones<'_, R> {
    fn of_all(&mut self, runtime: &Runtime, stand: &Stand, shares: &mut [f64]) -> Result<()> {
        self.index.rebuild(runtime, stand.positions(), |plant| stand.zone_radius(plant))?;
        let (rule, index, spares) = (self.rule, &self.index, &self.spares);
        runtime.chunks(shares, CHUNK, |start, shares| {
            spares.with(|Workspace { near, found, neighbours, scratch }| {
                vectorized!(runtime.level, |simd| {
                    for (share, plant) in shares.iter_mut().zip(start..) {
                        if plant % LANES == 0 {
                            index.leaves_near(simd, plant, near);
                        }
                        index.overlapping(simd, plant, near, found);
                        let (plants, memory) =
                            ((plant, found.as_slice()), (&mut *neighbours, &mut *scratch));
                        *share = share_among(simd, rule, (runtime, stand), plants, memory)?;
                    }
                    Ok(())
                })
            })
        })
    }

    fn begin_picks(&mut self, runtime: &Runtime, stand: &Stand) -> Result<()> {
        self.in_batch.resize(stand.len(), false);
        self.lists.follow(runtime, &stand.id, stand.positions(), |plant| stand.zone_radius(plant))
    }

    fn of_picks(
        &mut self,
        runtime: &Runtime,
        stand: &Stand,
        picks: &[u32],
        shares: &mut [f64; LANES],
    ) -> Result<usize> {
        let mut count = 0;
        for &pick in picks.iter().take(LANES) {
            let others = self.lists.of(pick as usize);
            let marked = |any: bool, &plant: &u32| any | self.in_batch[plant as usize];
            if others.iter().fold(self.in_batch[pick as usize], marked) {
                break;
            }
            self.in_batch[pick as usize] = true;
            count += 1;
        }
        let Workspace { neighbours, scratch, .. } = &mut self.for_picks;
        vectorized!(runtime.level, |simd| {
            for (share, &pick) in shares.iter_mut().zip(&picks[..count]) {
                let plant = pick as usize;
                self.in_batch[plant] = false;
                let (plants, memory) =
                    ((plant, self.lists.of(plant)), (&mut *neighbours, &mut *scratch));
                *share = share_among(simd, self.rule, (runtime, stand), plants, memory)?;
            }
            Ok(count)
        })
    }

    fn changed(&mut self, runtime: &Runtime, stand: &Stand, plant: usize) -> Result<bool> {
        self.lists.resize(runtime, plant, stand.zone_radius(plant))
    }
}
