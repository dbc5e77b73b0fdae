//! Growth of all plants at once, by Euler's method or the classical Runge-Kutta method.

use crate::error::Result;
use crate::growth::Plants;
use crate::mortality::Fate;
use crate::random::Purpose;
use crate::runtime::CHUNK;
use crate::simd::{LANES, Lanes, vectorized};
use crate::stand::MIN_SIZE;

use super::Replicate;

#[derive(Default)]
pub struct Stages {
    rates: Vec<f64>,
    /// The step's length times each plant's random factors.
    durations: Vec<f64>,
    start_sizes: Vec<f64>,
    mean_rates: Vec<f64>,
}

impl Replicate<'_> {
    pub(super) fn grow_by_euler(&mut self, step: u32) -> Result<()> {
        self.first_stage(step)?;
        self.finish()
    }

    /// Plants doomed by the first stage still compete in the later ones.
    pub(super) fn grow_by_runge_kutta(&mut self, step: u32) -> Result<()> {
        self.first_stage(step)?;
        self.stages.start_sizes.clone_from(&self.stand.size);
        self.stages.mean_rates.clone_from(&self.stages.rates);
        for (progress, weight) in [(0.5, 2.0), (0.5, 2.0), (1.0, 1.0)] {
            let Stages { rates, durations, start_sizes, .. } = &self.stages;
            let changes =
                rates.iter().zip(durations).map(|(rate, duration)| progress * duration * rate);
            let plants = self.stand.size.iter_mut().zip(&mut self.fates).zip(start_sizes);
            for (((size, fate), start), change) in plants.zip(changes) {
                *size = start + change;
                // No rule is defined past zero, so the plant dies, as it would by Euler's method.
                if *size < MIN_SIZE {
                    *size = (start * 1e-9).max(MIN_SIZE);
                    *fate = if *fate == Fate::Alive { Fate::Shrinkage } else { *fate };
                }
            }
            self.stand.refresh(self.runtime)?;
            self.shares_are_current = false;
            self.update_rates()?;
            for (mean, rate) in self.stages.mean_rates.iter_mut().zip(&self.stages.rates) {
                *mean += weight * rate;
            }
        }
        for (rate, mean) in self.stages.rates.iter_mut().zip(&self.stages.mean_rates) {
            *rate = mean / 6.0;
        }
        std::mem::swap(&mut self.stand.size, &mut self.stages.start_sizes);
        self.finish()
    }

    fn update_rates(&mut self) -> Result<()> {
        self.with_shares()?;
        let Self { runtime, scenario, stand, shares, weather, .. } = self;
        self.stages.rates.resize(stand.len(), 0.0);
        runtime.chunks(&mut self.stages.rates, CHUNK, |first, rates| {
            vectorized!(runtime.level, |simd| {
                for offset in (0..rates.len()).step_by(LANES) {
                    let start = first + offset;
                    let mut share = Lanes::read(simd, shares, start, 1.0);
                    if !stand.ground.is_empty() {
                        share = share * Lanes::read(simd, &stand.ground, start, 1.0);
                    }
                    let plants = Plants {
                        size: Lanes::read(simd, &stand.size, start, 1.0),
                        log_size: Lanes::read(simd, &stand.log_size, start, 0.0),
                        crown: Lanes::read(simd, &stand.crown, start, 1.0),
                        share: share * *weather,
                    };
                    scenario.growth.rate(plants, &stand.geometry).write(rates, offset);
                }
            });
            Ok(())
        })
    }

    /// Rates at the start of the step, the deaths they bring, and the step's random factors.
    fn first_stage(&mut self, step: u32) -> Result<()> {
        self.update_rates()?;
        let key = self.key(Purpose::StepFactor, step);
        let Self { runtime, scenario, stand, shares, .. } = self;
        let Stages { rates, durations, .. } = &mut self.stages;
        durations.resize(stand.len(), 0.0);
        let tasks = self.fates.chunks_mut(CHUNK).zip(durations.chunks_mut(CHUNK)).enumerate();
        runtime.each(tasks, |(task, (fates, durations))| {
            for ((fate, duration), plant) in fates.iter_mut().zip(durations).zip(task * CHUNK..) {
                *fate = scenario.mortality.judge(shares[plant], rates[plant]);
                let factor = scenario.variation.step_factor(key, stand.id[plant].into());
                *duration =
                    scenario.schedule.step * stand.vigour.get(plant).unwrap_or(&1.0) * factor;
            }
            Ok(())
        })
    }

    /// The dead keep the size that they had at the start of the step.
    fn finish(&mut self) -> Result<()> {
        let Stages { rates, durations, .. } = &self.stages;
        let tasks = self.stand.size.chunks_mut(CHUNK).zip(self.fates.chunks_mut(CHUNK)).enumerate();
        self.runtime.each(tasks, |(task, (sizes, fates))| {
            for ((size, fate), plant) in sizes.iter_mut().zip(fates).zip(task * CHUNK..) {
                let grown = *size + durations[plant] * rates[plant];
                match *fate {
                    Fate::Alive if grown < MIN_SIZE => *fate = Fate::Shrinkage,
                    Fate::Alive => *size = grown,
                    _ => {}
                }
            }
            Ok(())
        })?;
        self.stand.refresh(self.runtime)
    }
}
