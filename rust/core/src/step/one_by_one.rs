//! Random sequential growth: n picks with replacement, each seeing the sizes left by those before.
//!
//! Picks that do not affect each other are worked out together, with the same result.

use std::ops::Range;

use rand::RngExt;

use crate::error::Result;
use crate::growth::Plants;
use crate::mortality::Fate;
use crate::random::{Key, Purpose};
use crate::simd::{LANES, Lanes, Mask, Simd, set_bits, vectorized};
use crate::stand::{MIN_SIZE, Stand};

use super::{Replicate, check_shares};

impl Replicate<'_> {
    pub(super) fn grow_one_by_one(&mut self, step: u32) -> Result<()> {
        let count = self.stand.len();
        let mut random = self.key(Purpose::Picks, step).stream();
        self.picks.clear();
        self.picks.extend((0..count).map(|_| random.random_range(0..count as u32)));
        if let Some(model) = self.model {
            return self.grow_picks_by_formula(model, step);
        }
        self.outlook.competition.begin_picks(self.runtime, &self.stand.view())?;
        let key = self.key(Purpose::StepFactor, step);
        let (mut done, mut any_dead) = (0, false);
        while done < count {
            self.runtime.check()?;
            let mut living = &self.picks[done..count.min(done + LANES)];
            if any_dead {
                let is_alive = |&&pick: &&u32| self.fates[pick as usize] == Fate::Alive;
                living = &living[..living.iter().take_while(is_alive).count()];
            }
            // Picking a plant that died in this step does nothing, so all keep the same chance.
            if living.is_empty() {
                done += 1;
                continue;
            }
            let mut shares = [1.0; LANES];
            let batch = self.outlook.competition.of_picks(
                self.runtime,
                &self.stand.view(),
                living,
                &mut shares,
            )?;
            check_shares(&shares)?;
            let (carried_out, deaths) = vectorized!(self.runtime.level, |simd| self.update(
                simd,
                key,
                done..done + batch,
                &shares
            ))?;
            done += carried_out;
            any_dead |= deaths;
        }
        Ok(())
    }

    /// Grow or kill a batch of picks. Returns how many were carried out, and whether any may have died.
    #[inline(always)]
    fn update<S: Simd>(
        &mut self,
        simd: S,
        key: Key,
        batch: Range<usize>,
        shares: &[f64; LANES],
    ) -> Result<(usize, bool)> {
        let Self { runtime, scenario, stand, .. } = self;
        let picks = &self.picks[batch.clone()];
        // Spare lanes repeat the last pick.
        let mut plants = [0; LANES];
        for (lane, plant) in plants.iter_mut().enumerate() {
            *plant = picks[lane.min(picks.len() - 1)] as usize;
        }
        let factor = match scenario.common.variation.constant_step_factor() {
            Some(factor) => Lanes::splat(simd, factor),
            None => Lanes::new(
                simd,
                std::array::from_fn(|lane| {
                    scenario.common.variation.step_factor(key, (batch.start + lane) as u64)
                }),
            ),
        };
        let duration = gather(simd, &stand.vigour, plants) * scenario.schedule.step * factor;
        let before = Plants {
            size: gather(simd, &stand.size, plants),
            log_size: gather(simd, &stand.log_size, plants),
            crown: gather(simd, &stand.crown, plants),
            share: Lanes::new(simd, *shares) * gather(simd, &stand.ground, plants) * self.weather,
        };
        let rates = scenario.common.growth.rate(before, &stand.geometry);
        let grown = before.size + duration * rates;
        let (used, vanished) = (Mask::first(simd, picks.len()), grown.lt(grown.constant(MIN_SIZE)));
        let size = used.select(vanished.select(before.size, grown), before.size);
        let (log_size, crown) = stand.geometry.derive(size)?;
        scatter(stand, plants, 0..picks.len(), [size, log_size, crown]);

        let at_risk = scenario.common.mortality.at_risk(Lanes::new(simd, *shares), rates);
        let dead = (at_risk | vanished.bits()) & used.bits();
        for lane in set_bits(dead) {
            self.fates[plants[lane]] =
                match scenario.common.mortality.judge(shares[lane], rates.to_array()[lane]) {
                    Fate::Alive => Fate::Shrinkage,
                    fate => fate,
                };
            scatter(
                stand,
                plants,
                lane..lane + 1,
                [before.size, before.log_size, size.constant(0.0)],
            );
        }

        let carried_out = self.outlook.competition.changed(runtime, &stand.view(), picks)?;
        if carried_out < picks.len() {
            scatter(
                stand,
                plants,
                carried_out..picks.len(),
                [before.size, before.log_size, before.crown],
            );
            plants[carried_out..picks.len()]
                .iter()
                .for_each(|&plant| self.fates[plant] = Fate::Alive);
        }
        Ok((carried_out, dead != 0))
    }
}

/// Give the plants in some lanes their size, log size and crown.
#[inline(always)]
fn scatter<S: Simd>(
    stand: &mut Stand,
    plants: [usize; LANES],
    lanes: Range<usize>,
    [size, log_size, crown]: [Lanes<S>; 3],
) {
    let (size, log_size, crown) = (size.to_array(), log_size.to_array(), crown.to_array());
    let count = stand.size.len();
    let (sizes, log_sizes, crowns) =
        (&mut stand.size[..count], &mut stand.log_size[..count], &mut stand.crown[..count]);
    for lane in lanes.start..lanes.end.min(LANES) {
        sizes[plants[lane]] = size[lane];
        log_sizes[plants[lane]] = log_size[lane];
        crowns[plants[lane]] = crown[lane];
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
