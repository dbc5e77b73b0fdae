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

use serde::Deserialize;

use crate::error::Result;
use crate::runtime::Runtime;
use crate::simd::LANES;
use crate::stand::Stand;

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
    pub fn for_stand(&self, stand: &Stand) -> Box<dyn Shares + '_> {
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
}

/// A competition rule at work on one stand.
pub trait Shares: Send {
    /// Every plant's share.
    fn of_all(&mut self, runtime: &Runtime, stand: &Stand, shares: &mut [f64]) -> Result<()>;

    /// Get ready for a step in which plants are picked one at a time.
    fn begin_picks(&mut self, runtime: &Runtime, stand: &Stand) -> Result<()>;

    /// The share of the first pick, and of as many more as do not depend on those before them.
    /// Returns how many shares that is.
    fn of_picks(
        &mut self,
        runtime: &Runtime,
        stand: &Stand,
        picks: &[u32],
        shares: &mut [f64; LANES],
    ) -> Result<usize>;

    /// Note that the picks of [`Self::of_picks`] have grown or died. Returns how many stand: one
    /// that grows far may come to affect those after it, which the caller then undoes.
    fn changed(&mut self, runtime: &Runtime, stand: &Stand, picks: &[u32]) -> Result<usize>;
}
