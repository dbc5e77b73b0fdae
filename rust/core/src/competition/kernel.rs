//! Adler (1996): yᵢ^k1 / (yᵢ^k1 + Σⱼ yⱼ^k1 g(r, yⱼ^k2)), summed over all plants with no cut-off.

use serde::Deserialize;

use crate::error::Result;
use crate::runtime::Runtime;
use crate::simd::{Eight, LANES, Lanes, Mask, Simd, vectorized};
use crate::stand::Stand;

use super::Shares;

/// Each plant meets all others, so a task of few plants is already long.
const PLANTS_PER_TASK: usize = 256;

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Shape {
    Exponential,
    Gaussian,
    Fractional,
    Step,
}

#[derive(Debug, Deserialize)]
pub struct Kernel {
    shape: Shape,
    alpha: f64,
    k1: f64,
    k2: f64,
}

/// Eight plants as sources of competition.
#[derive(Clone, Copy, Default)]
struct Sources {
    x: Eight,
    y: Eight,
    /// y^k1, relative to the stand's greatest; 0 for the dead and for padding.
    weight: Eight,
    /// α / y^k2.
    decay: Eight,
}

struct AllPairs<'a> {
    rule: &'a Kernel,
    sources: Vec<Sources>,
    log_greatest: f64,
}

impl Kernel {
    pub fn for_stand(&self) -> Box<dyn Shares + '_> {
        Box::new(AllPairs { rule: self, sources: Vec::new(), log_greatest: 0.0 })
    }

    #[inline(always)]
    fn falloff<S: Simd>(&self, distance_squared: Lanes<S>, decay: Lanes<S>) -> Lanes<S> {
        let one = decay.constant(1.0);
        match self.shape {
            Shape::Exponential => (-(distance_squared.sqrt() * decay)).exp(),
            Shape::Gaussian => (-(distance_squared * decay)).exp(),
            Shape::Fractional => one / (one + distance_squared.sqrt() * decay),
            Shape::Step => (distance_squared.sqrt() * decay).lt(one).keep(one),
        }
    }
}

impl AllPairs<'_> {
    #[inline(always)]
    fn update<S: Simd>(&mut self, simd: S, stand: &Stand, group: usize) {
        let start = group * LANES;
        let log_size = Lanes::read(simd, &stand.log_size, start, 0.0);
        let alive = log_size.constant(0.0).lt(Lanes::read(simd, &stand.crown, start, 0.0));
        let decay = (log_size * -self.rule.k2).exp() * self.rule.alpha;
        self.sources[group] = Sources {
            x: Lanes::read(simd, &stand.x, start, 0.0).store(),
            y: Lanes::read(simd, &stand.y, start, 0.0).store(),
            weight: alive.keep(((log_size - self.log_greatest) * self.rule.k1).exp()).store(),
            decay: decay.store(),
        };
    }

    #[inline(always)]
    fn share<S: Simd>(&self, simd: S, stand: &Stand, plant: usize) -> f64 {
        let [across, up] = stand.plot.axes();
        let (x, y) = (stand.x[plant], stand.y[plant]);
        let (own_group, own_lane) = (plant / LANES, plant % LANES);
        let own_weights = self.sources[own_group].weight.load(simd);
        let after_own =
            Mask::first(simd, own_lane + 1).select(own_weights.constant(0.0), own_weights);
        let others = Mask::first(simd, own_lane).select(own_weights, after_own);
        let mut pressure = Lanes::splat(simd, 0.0);
        for (group, sources) in self.sources.iter().enumerate() {
            let dx = across.distance(sources.x.load(simd) - x);
            let dy = up.distance(sources.y.load(simd) - y);
            let falloff = self.rule.falloff(dx.square() + dy.square(), sources.decay.load(simd));
            let weights = if group == own_group { others } else { sources.weight.load(simd) };
            pressure = pressure + weights * falloff;
        }
        let own = self.sources[own_group].weight.0[own_lane];
        own / (own + pressure.sum())
    }
}

impl Shares for AllPairs<'_> {
    fn of_all(&mut self, runtime: &Runtime, stand: &Stand, shares: &mut [f64]) -> Result<()> {
        self.begin_picks(runtime, stand)?;
        runtime.chunks(shares, PLANTS_PER_TASK, |start, shares| {
            vectorized!(runtime.level, |simd| {
                for (share, plant) in shares.iter_mut().zip(start..) {
                    runtime.check()?;
                    *share = self.share(simd, stand, plant);
                }
                Ok(())
            })
        })
    }

    fn begin_picks(&mut self, runtime: &Runtime, stand: &Stand) -> Result<()> {
        self.log_greatest = stand.log_size.iter().copied().fold(f64::MIN, f64::max);
        self.sources.resize(stand.len().div_ceil(LANES), Sources::default());
        vectorized!(runtime.level, |simd| {
            for group in 0..self.sources.len() {
                self.update(simd, stand, group);
            }
        });
        Ok(())
    }

    fn of_picks(
        &mut self,
        runtime: &Runtime,
        stand: &Stand,
        picks: &[u32],
        shares: &mut [f64; LANES],
    ) -> Result<usize> {
        shares[0] = vectorized!(runtime.level, |simd| self.share(simd, stand, picks[0] as usize));
        Ok(1)
    }

    fn changed(&mut self, runtime: &Runtime, stand: &Stand, plant: usize) -> Result<bool> {
        vectorized!(runtime.level, |simd| self.update(simd, stand, plant / LANES));
        Ok(false)
    }
}
