//! Competition rules: each gives a plant its share of what it would get alone.

mod exact;
mod fon;
mod kernel;
mod mean_field;
mod none;
mod pairwise;
mod running_sum;
mod sample_grid;
mod saturation;
mod stand_wide;
mod vag;
mod zone;

pub use kernel::Kernel;
pub use running_sum::RunningSum;
pub use zone::Weighting;

use serde::Deserialize;

use crate::error::{Error, Result};
use crate::runtime::Runtime;
use crate::simd::LANES;
use crate::space::{DiscIndex, Plot, Search};
use crate::stand::StandView;
use sample_grid::SampleGrid;
use zone::ZoneRule;

#[derive(Debug, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Competition {
    None,
    Vag(vag::Vag),
    Pairwise(pairwise::Pairwise),
    Exact(exact::Exact),
    Fon(fon::Fon),
    Kernel(Kernel),
    MeanField(mean_field::MeanField),
    Saturation(saturation::Saturation),
}

impl Competition {
    /// The rule with its working memory, for one stand.
    pub fn for_stand(&self, stand: &StandView) -> Box<dyn Shares + '_> {
        match self {
            Self::None => Box::new(none::Alone),
            Self::Vag(rule) => zone::for_stand(rule, stand),
            Self::Pairwise(rule) => zone::for_stand(rule, stand),
            Self::Exact(rule) => zone::for_stand(rule, stand),
            Self::Fon(rule) => zone::for_stand(rule, stand),
            Self::Kernel(rule) => rule.for_stand(),
            Self::MeanField(rule) => stand_wide::for_stand(rule),
            Self::Saturation(rule) => stand_wide::for_stand(rule),
        }
    }

    /// The rule for a layer, which finds the neighbours itself.
    pub fn worker<'a>(&'a self, runtime: &'a Runtime, stand: StandView<'a>) -> Worker<'a> {
        match self {
            Self::Vag(rule) => zone::worker(rule, runtime, stand),
            Self::Pairwise(rule) => zone::worker(rule, runtime, stand),
            Self::Exact(rule) => zone::worker(rule, runtime, stand),
            Self::Fon(rule) => zone::worker(rule, runtime, stand),
            _ => Box::new(|_, _, _| Err(Error::Invalid("a layer needs a rule of zones".into()))),
        }
    }

    /// Fill in all shares if the rule has a quicker way than zone by zone, and say whether it had.
    pub fn all_at_once(
        &self,
        runtime: &Runtime,
        stand: &StandView,
        index: &DiscIndex,
        shares: &mut [f64],
    ) -> Result<bool> {
        let Self::Exact(rule) = self else { return Ok(false) };
        Ok(rule.all_at_once(runtime, stand, index, shares).transpose()?.is_some())
    }

    /// The sample points and the asymmetry of `vag`.
    pub fn sampling(&self) -> Option<(&SampleGrid, f64)> {
        let Self::Vag(rule) = self else { return None };
        Some((&rule.grid, rule.weighting().asymmetry))
    }
}

/// Gives up to eight plants their values, from the first one's place and their neighbours.
pub type Worker<'a> = Box<dyn FnMut(usize, &Search, &mut [f64]) -> Result<()> + 'a>;

/// A competition rule at work on one stand.
pub trait Shares: Send {
    /// Every plant's share.
    fn of_all(&mut self, runtime: &Runtime, stand: &StandView, shares: &mut [f64]) -> Result<()>;

    /// Note that plants have joined the stand.
    fn replanted(&mut self, _: &Plot) {}

    /// Get ready for a step in which plants are picked one at a time.
    fn begin_picks(&mut self, runtime: &Runtime, stand: &StandView) -> Result<()>;

    /// The share of the first pick, and of as many more as do not depend on those before them.
    /// Returns how many shares that is.
    fn of_picks(
        &mut self,
        runtime: &Runtime,
        stand: &StandView,
        picks: &[u32],
        shares: &mut [f64; LANES],
    ) -> Result<usize>;

    /// Note that the picks of [`Self::of_picks`] have grown or died. Returns how many stand: one
    /// that grows far may come to affect those after it, which the caller then undoes.
    fn changed(&mut self, runtime: &Runtime, stand: &StandView, picks: &[u32]) -> Result<usize>;
}
