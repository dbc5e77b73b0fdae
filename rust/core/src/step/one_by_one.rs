//! Random sequential growth: n picks with replacement, each seeing the sizes left by those before.
//!
//! Picks that do not affect each other are worked out together, with the same result.

use rand::RngExt;

use crate::error::Result;
use crate::growth::Plants;
use crate::mortality::Fate;
use crate::random::{Key, Purpose};
use crate::simd::{LANES, Lanes, Mask, Simd, vectorized};
use crate::stand::MIN_SIZE;

use super::{Replicate, check_shares};

impl Replicate<'_> {
    pub(super) fn grow_one_by_one(&mut self, step: u32) -> Result<()> {
        self.competition.begin_picks(self.runtime, &self.stand)?;
        let count = self.stand.len();
        let mut random = self.key(Purpose::Picks, step).stream();
        self.picks.clear();
        self.picks.extend((0..count).map(|_| random.random_range(0..count as u32)));
        let key = self.key(Purpose::StepFactor, step);
        let mut done = 0;
        while done < count {
            self.runtime.check()?;
            let ahead = &self.picks[done..count.min(done + LANES)];
            let living = ahead.iter().take_while(|&&pick| self.fates[pick as usize] == Fate::Alive);
            let living = &ahead[..living.count()];
            // Picking a plant that died in this step does nothing, so all keep the same chance.
            if living.is_empty() {
                done += 1;
                continue;
            }
            let mut shares = [1.0; LANES];
            let batch =
                self.competition.of_picks(self.runtime, &self.stand, living, &mut shares)?;
            check_shares(&shares[..batch])?;
            done += vectorized!(self.runtime.level, |simd| self
                .update(simd, key, done, &shares, batch))?;
        }
        Ok(())
    }

    /// Grow or kill the `batch` picks from number `first`. Returns how many were carried out.
    #[inline(always)]
    fn update<S: Simd>(
        &mut self,
        simd: S,
        key: Key,
        first: usize,
        shares: &[f64; LANES],
        batch: usize,
    ) -> Result<usize> {
        let Self { runtime, scenario, stand, .. } = self;
        let picks = &self.picks[first..first + batch];
        let mut plants = [0; LANES];
        for (lane, plant) in plants.iter_mut().enumerate() {
            *plant = picks[lane.min(batch - 1)] as usize;
        }
        let mut duration = gather(simd, &stand.vigour, plants) * scenario.schedule.step;
        duration = duration
            * match scenario.variation.constant_step_factor() {
                Some(factor) => duration.constant(factor),
                None => Lanes::new(
                    simd,
                    std::array::from_fn(|lane| {
                        scenario.variation.step_factor(key, (first + lane) as u64)
                    }),
                ),
            };
        let plants = Plants {
            size: gather(simd, &stand.size, plants),
            log_size: gather(simd, &stand.log_size, plants),
            crown: gather(simd, &stand.crown, plants),
            share: Lanes::new(simd, *shares) * gather(simd, &stand.ground, plants) * self.weather,
        };
        let rates = scenario.growth.rate(plants, &stand.geometry);
        let grown = plants.size + duration * rates;
        let vanished = grown.lt(grown.constant(MIN_SIZE));
        let grown =
            Mask::first(simd, batch).select(vanished.select(plants.size, grown), plants.size);
        let (logs, crowns) = stand.geometry.derive(grown)?;
        let (rates, grown, logs, crowns) =
            (rates.to_array(), grown.to_array(), logs.to_array(), crowns.to_array());
        for (&pick, lane) in picks.iter().zip(0..LANES) {
            let plant = pick as usize;
            self.fates[plant] = match scenario.mortality.judge(shares[lane], rates[lane]) {
                Fate::Alive if vanished.bits() >> lane & 1 == 1 => Fate::Shrinkage,
                fate => fate,
            };
            if self.fates[plant] == Fate::Alive {
                (stand.size[plant], stand.log_size[plant]) = (grown[lane], logs[lane]);
                stand.crown[plant] = crowns[lane];
            } else {
                stand.crown[plant] = 0.0;
            }
            if !self.competition.changed(runtime, stand, plant)? {
                return Ok(lane + 1);
            }
        }
        Ok(batch)
    }
}

/// An empty column stands for all ones.
#[inline(always)]
fn gather<S: Simd>(simd: S, column: &[f64], plants: [usize; LANES]) -> Lanes<S> {
    if column.is_empty() {
        return Lanes::splat(simd, 1.0);
    }
    let mut values = [0.0; LANES];
    for (value, plant) in values.iter_mut().zip(plants) {
        *value = column[plant];
    }
    Lanes::new(simd, values)
}
