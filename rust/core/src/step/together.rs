//! Growth of all plants at once, by Euler's method or the classical Runge-Kutta method.

use crate::error::Result;
use crate::formula::Needs;
use crate::growth::Plants;
use crate::model::{Model, Sheet};
use crate::mortality::Fate;
use crate::random::Purpose;
use crate::runtime::CHUNK;
use crate::scenario::Species;
use crate::simd::{LANES, Lanes, vectorized};
use crate::stand::MIN_SIZE;

use super::Replicate;

/// Each list of columns has size's first, and then those of the states that have a rate.
#[derive(Default)]
pub struct Stages {
    /// Under formulas, the last column says who meets `mortality.when`.
    rates: Vec<Vec<f64>>,
    starts: Vec<Vec<f64>>,
    mean_rates: Vec<Vec<f64>>,
    /// The step's length times each plant's random factors.
    durations: Vec<f64>,
}

impl<'a> Replicate<'a> {
    pub(super) fn grow_by_euler(&mut self, step: u32) -> Result<()> {
        self.first_stage(step)?;
        self.finish()
    }

    fn flowing(&self) -> &'a [usize] {
        self.model.map_or(&[], |model| &model.flowing)
    }

    /// Plants doomed by the first stage still compete in the later ones.
    pub(super) fn grow_by_runge_kutta(&mut self, step: u32) -> Result<()> {
        self.first_stage(step)?;
        let (schedule, flowing) = (&self.scenario.schedule, self.flowing());
        let Stages { rates, starts, mean_rates, .. } = &mut self.stages;
        starts.resize(1 + flowing.len(), Vec::new());
        starts[0].clone_from(&self.stand.size);
        for (start, &state) in starts[1..].iter_mut().zip(flowing) {
            start.clone_from(&self.stand.carried[state]);
        }
        rates[..starts.len()].clone_into(mean_rates);
        for (progress, weight) in [(0.5, 2.0), (0.5, 2.0), (1.0, 1.0)] {
            let Stages { rates, durations, starts, .. } = &self.stages;
            let changes =
                rates[0].iter().zip(durations).map(|(rate, duration)| progress * duration * rate);
            let plants = self.stand.size.iter_mut().zip(&mut self.fates).zip(&starts[0]);
            for (((size, fate), start), change) in plants.zip(changes) {
                *size = start + change;
                // No rule is defined past zero, so the plant dies, as it would by Euler's method.
                if *size < MIN_SIZE {
                    *size = (start * 1e-9).max(MIN_SIZE);
                    *fate = if *fate == Fate::Alive { Fate::Shrinkage } else { *fate };
                }
            }
            for ((&state, starts), rates) in flowing.iter().zip(&starts[1..]).zip(&rates[1..]) {
                let values = self.stand.carried[state].iter_mut().zip(starts).zip(rates);
                values.for_each(|((value, start), rate)| {
                    *value = start + progress * schedule.step * rate;
                });
            }
            self.outlook.moment.time = schedule.time(f64::from(step - 1) + progress);
            self.refresh()?;
            self.update_rates(|model| &model.rates)?;
            for (means, rates) in self.stages.mean_rates.iter_mut().zip(&self.stages.rates) {
                means.iter_mut().zip(rates).for_each(|(mean, rate)| *mean += weight * rate);
            }
        }
        let Stages { rates, starts, mean_rates, .. } = &mut self.stages;
        for (rates, means) in rates.iter_mut().zip(&*mean_rates) {
            rates.iter_mut().zip(means).for_each(|(rate, mean)| *rate = mean / 6.0);
        }
        std::mem::swap(&mut self.stand.size, &mut starts[0]);
        for (start, &state) in starts[1..].iter_mut().zip(flowing) {
            std::mem::swap(&mut self.stand.carried[state], start);
        }
        self.finish()
    }

    fn update_rates(&mut self, sheet: fn(&'a Model) -> &'a Sheet) -> Result<()> {
        let Self { runtime, scenario, stand, outlook, .. } = self;
        let rates = &mut self.stages.rates;
        if let Some(model) = self.model {
            rates.resize(model.judged.quantities.len(), Vec::new());
            return outlook.fill(stand, sheet(model), &mut rates[..sheet(model).quantities.len()]);
        }
        let weather = outlook.moment.weather;
        let (shares, growth) = (outlook.shares(stand)?, &scenario.common.growth);
        rates.resize(1, Vec::new());
        rates[0].resize(stand.len(), 0.0);
        runtime.chunks(&mut rates[0], CHUNK, |first, rates| {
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
                        share: share * weather,
                    };
                    growth.rate(plants, &stand.geometry).write(rates, offset);
                }
            });
            Ok(())
        })
    }

    /// What suppression needs, if any species can die of it.
    pub(super) fn share_needs(&self) -> Needs {
        match self.scenario.kinds().iter().any(|kind| kind.mortality.min_share > 0.0) {
            true => self.outlook.share_needs(),
            false => Needs::NOTHING,
        }
    }

    /// Rates at the start of the step, the deaths they bring, and the step's random factors.
    fn first_stage(&mut self, step: u32) -> Result<()> {
        self.update_rates(|model| &model.judged)?;
        self.outlook.provide(&self.stand, self.share_needs())?;
        match self.scenario.kinds() {
            [only] => self.judge(step, |_| only)?,
            kinds => self.judge(step, |species| &kinds[species])?,
        }
        if self.model.is_some() {
            let doomed = self.stages.rates.last().into_iter().flatten();
            for (fate, &doomed) in self.fates.iter_mut().zip(doomed) {
                *fate = if doomed != 0.0 && *fate == Fate::Alive { Fate::Condition } else { *fate };
            }
        }
        Ok(())
    }

    fn judge(&mut self, step: u32, kind: impl Fn(usize) -> &'a Species + Sync) -> Result<()> {
        let key = self.key(Purpose::StepFactor, step);
        let Self { runtime, scenario, stand, outlook, .. } = self;
        let Stages { rates, durations, .. } = &mut self.stages;
        // Shares that suppression does not need may be missing or old.
        let (shares, rates) = (outlook.known_shares(), rates[0].as_slice());
        durations.resize(stand.len(), 0.0);
        let tasks = self.fates.chunks_mut(CHUNK).zip(durations.chunks_mut(CHUNK)).enumerate();
        runtime.each(tasks, |(task, (fates, durations))| {
            for ((fate, duration), plant) in fates.iter_mut().zip(durations).zip(task * CHUNK..) {
                let Species { mortality, variation, .. } = kind(stand.species_of(plant));
                *fate = mortality.judge(*shares.get(plant).unwrap_or(&1.0), rates[plant]);
                let factor = variation.step_factor(key, stand.id[plant].into());
                *duration =
                    scenario.schedule.step * stand.vigour.get(plant).unwrap_or(&1.0) * factor;
            }
            Ok(())
        })
    }

    /// The dead keep the size that they had at the start of the step.
    fn finish(&mut self) -> Result<()> {
        let (step, flowing) = (self.scenario.schedule.step, self.flowing());
        let Stages { rates, durations, .. } = &self.stages;
        for (&state, rates) in flowing.iter().zip(&rates[1..]) {
            let values = self.stand.carried[state].iter_mut().zip(rates).zip(&self.fates);
            let living = values.filter(|&(_, &fate)| fate == Fate::Alive);
            living.for_each(|((value, rate), _)| *value += step * rate);
        }
        let rates = rates[0].as_slice();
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
        })
    }
}
