//! What rules of overlapping zones share: finding each plant's neighbours and their weights.

mod batch;
mod weighting;

pub use batch::{Batch, Neighbourhood, Pairs};
pub use weighting::Weighting;

use crate::error::{Error, Result};
use crate::runtime::{Runtime, Spares};
use crate::simd::{LANES, Simd, vectorized};
use crate::space::{Axis, DiscIndex, NeighbourLists, Plot, Search};
use crate::stand::StandView;

use super::{Shares, Worker};

pub trait ZoneRule: Sync {
    type Scratch: Default + Send;

    /// On a torus, the largest zone radius that the rule handles, in plot sides.
    const MAX_RADIUS: f64 = 1e9;

    fn weighting(&self) -> Weighting;

    /// Work on the pairs of several plants at once, before their shares are asked for.
    #[inline(always)]
    fn prepare<S: Simd>(&self, _simd: S, _: &Batch, _: [Axis; 2], _: &mut Self::Scratch) {}

    /// The share of a plant with at least one neighbour. Some neighbours may not reach its zone.
    /// A rule that can take long for one plant returns early once the run is cancelled.
    fn share<S: Simd>(&self, simd: S, zone: &Neighbourhood, scratch: &mut Self::Scratch) -> f64;

    /// Fill in every share by a quicker way than one zone at a time, if the rule has one.
    fn all_at_once(
        &self,
        _: &Runtime,
        _: &StandView,
        _: &DiscIndex,
        _: &mut [f64],
    ) -> Option<Result<()>> {
        None
    }
}

#[derive(Default)]
struct Workspace<T> {
    batch: Batch,
    scratch: T,
}

struct Zones<'a, R: ZoneRule> {
    rule: &'a R,
    axes: [Axis; 2],
    index: DiscIndex,
    spares: Spares<(Search, Workspace<R::Scratch>)>,
    lists: NeighbourLists,
    for_picks: Workspace<R::Scratch>,
    /// For each plant, the last batch of picks that held it or a neighbour.
    touched_by: Vec<u64>,
    batches: u64,
}

pub fn for_stand<'a, R: ZoneRule>(rule: &'a R, stand: &StandView) -> Box<dyn Shares + 'a> {
    Box::new(Zones {
        rule,
        axes: stand.plot.axes(),
        index: DiscIndex::new(&stand.plot),
        spares: Spares::default(),
        lists: NeighbourLists::new(&stand.plot),
        for_picks: Workspace::default(),
        touched_by: Vec::new(),
        batches: 0,
    })
}

pub fn worker<'a, R: ZoneRule>(
    rule: &'a R,
    runtime: &'a Runtime,
    stand: StandView<'a>,
) -> Worker<'a> {
    let (mut work, axes) = (Workspace::default(), stand.plot.axes());
    Box::new(move |first, search, shares| {
        work.of_found(runtime, &stand, (rule, axes), (first, search), shares)
    })
}

impl<T> Workspace<T> {
    /// The shares of the plants from `first` on, whose neighbours `search` has found.
    fn of_found<R: ZoneRule<Scratch = T>>(
        &mut self,
        runtime: &Runtime,
        stand: &StandView,
        rule: (&R, [Axis; 2]),
        (first, search): (usize, &Search),
        shares: &mut [f64],
    ) -> Result<()> {
        self.batch.clear();
        for number in 0..shares.len() {
            self.batch.push_found(stand, first + number, search, number);
        }
        self.shares(runtime, stand, rule, shares)
    }

    /// The shares of the plants in the batch.
    fn shares<R: ZoneRule<Scratch = T>>(
        &mut self,
        runtime: &Runtime,
        stand: &StandView,
        (rule, axes): (&R, [Axis; 2]),
        shares: &mut [f64],
    ) -> Result<()> {
        let Self { batch, scratch, .. } = self;
        batch.complete(runtime.level, stand, axes, rule.weighting());
        let largest = R::MAX_RADIUS * axes[0].period.min(axes[1].period);
        vectorized!(runtime.level, |simd| {
            rule.prepare(simd, batch, axes, scratch);
            for (number, share) in shares.iter_mut().enumerate() {
                let zone = batch.neighbourhood(runtime, stand, axes, number);
                *share = match (zone.lanes.is_empty(), zone.radius) {
                    (true, _) => 1.0,
                    (_, radius) if radius <= largest => rule.share(simd, &zone, scratch),
                    (_, radius) => {
                        return Err(Error::ZoneOverflow { radius, limit: R::MAX_RADIUS });
                    }
                };
            }
            runtime.check()
        })
    }
}

impl<R: ZoneRule> Shares for Zones<'_, R> {
    fn of_all(&mut self, runtime: &Runtime, stand: &StandView, shares: &mut [f64]) -> Result<()> {
        self.index.rebuild(runtime, stand.positions(), |plant| stand.zone_radius(plant))?;
        if let Some(outcome) = self.rule.all_at_once(runtime, stand, &self.index, shares) {
            return outcome;
        }
        let (rule, index, spares) = ((self.rule, self.axes), &self.index, &self.spares);
        runtime.fine_chunks(shares, |start, shares| {
            spares.with(|(search, work)| {
                for (shares, first) in shares.chunks_mut(LANES).zip((start..).step_by(LANES)) {
                    index.search(runtime.level, first..first + shares.len(), search);
                    work.of_found(runtime, stand, rule, (first, search), shares)?;
                }
                Ok(())
            })
        })
    }

    fn replanted(&mut self, plot: &Plot) {
        self.lists = NeighbourLists::new(plot);
    }

    fn begin_picks(&mut self, runtime: &Runtime, stand: &StandView) -> Result<()> {
        self.touched_by.resize(stand.len(), 0);
        self.lists.follow(runtime, stand.id, stand.positions(), |plant| stand.zone_radius(plant))
    }

    fn of_picks(
        &mut self,
        runtime: &Runtime,
        stand: &StandView,
        picks: &[u32],
        shares: &mut [f64; LANES],
    ) -> Result<usize> {
        let work = &mut self.for_picks;
        work.batch.clear();
        self.batches += 1;
        let (touched_by, number) = (self.touched_by.as_mut_slice(), self.batches);
        for plant in picks.iter().take(LANES).map(|&pick| pick as usize) {
            if std::mem::replace(&mut touched_by[plant], number) == number {
                break;
            }
            let others = self.lists.of(plant);
            others.iter().for_each(|&other| touched_by[other as usize] = number);
            work.batch.push(stand, plant, others);
        }
        let count = work.batch.len();
        work.shares(runtime, stand, (self.rule, self.axes), &mut shares[..count])?;
        Ok(count)
    }

    fn changed(&mut self, runtime: &Runtime, stand: &StandView, picks: &[u32]) -> Result<usize> {
        for (&pick, done) in picks.iter().zip(1..) {
            if self.lists.resize(runtime, pick as usize, stand.zone_radius(pick as usize))? {
                return Ok(done);
            }
        }
        Ok(picks.len())
    }
}
