//! No competition: every share is 1.

use crate::error::Result;
use crate::runtime::Runtime;
use crate::simd::LANES;
use crate::stand::StandView;

use super::Shares;

pub struct Alone;

impl Shares for Alone {
    fn of_all(&mut self, _: &Runtime, _: &StandView, shares: &mut [f64]) -> Result<()> {
        shares.fill(1.0);
        Ok(())
    }

    fn begin_picks(&mut self, _: &Runtime, _: &StandView) -> Result<()> {
        Ok(())
    }

    fn of_picks(
        &mut self,
        _: &Runtime,
        _: &StandView,
        _: &[u32],
        shares: &mut [f64; LANES],
    ) -> Result<usize> {
        shares[0] = 1.0;
        Ok(1)
    }

    fn changed(&mut self, _: &Runtime, _: &StandView, _: &[u32]) -> Result<usize> {
        Ok(1)
    }
}
