//! One replicate's life: shares, deaths, growth, more deaths, and again.

mod one_by_one;
mod together;

use crate::competition::Shares;
use crate::error::{Error, Result};
use crate::mortality::{Contacts, Fate, size_rank};
use crate::random::{Key, Purpose};
use crate::runtime::Runtime;
use crate::scenario::{Method, Scenario};
use crate::stand::Stand;

pub struct Replicate<'a> {
    runtime: &'a Runtime,
    scenario: &'a Scenario,
    key: Key,
    pub stand: Stand,
    /// What became of each plant in this step. The dead stay in the stand until [`Self::bury`].
    pub fates: Vec<Fate>,
    /// The resource level of this step.
    pub weather: f64,
    competition: Box<dyn Shares + 'a>,
    shares: Vec<f64>,
    shares_are_current: bool,
    contacts: Contacts,
    stages: together::Stages,
    picks: Vec<u32>,
}

impl<'a> Replicate<'a> {
    pub fn new(runtime: &'a Runtime, scenario: &'a Scenario, number: u64) -> Result<Self> {
        let key = Key::new(scenario.seed, number);
        let Scenario { plot, geometry, sizes, placement, .. } = scenario;
        let mut stand = placement.plant(runtime, *plot, *geometry, sizes, key)?;
        stand.vigour = scenario.variation.plant_factors(key.of(Purpose::PlantFactor), &stand.id);
        stand.ground = scenario.ground.levels(runtime, &stand, key.of(Purpose::Ground))?;
        Ok(Self {
            runtime,
            scenario,
            key,
            fates: vec![Fate::Alive; stand.len()],
            weather: 1.0,
            competition: scenario.competition.for_stand(&stand),
            shares: Vec::new(),
            shares_are_current: false,
            contacts: Contacts::new(plot),
            stages: together::Stages::default(),
            picks: Vec::new(),
            stand,
        })
    }

    fn key(&self, purpose: Purpose, step: u32) -> Key {
        self.key.of(purpose).child(step.into())
    }

    /// Take step number `step`. Step 0 only clears contacts and makes any thinning due at the start.
    pub fn advance(&mut self, step: u32) -> Result<()> {
        let Scenario { schedule, mortality, weather, .. } = self.scenario;
        if step > 0 {
            let (from, to) = (f64::from(step - 1) * schedule.step, f64::from(step) * schedule.step);
            self.weather = weather.mean_level(self.key.of(Purpose::Weather), from, to);
        }
        if self.stand.is_empty() {
            return Ok(());
        }
        if step > 0 {
            match schedule.method {
                Method::Euler => self.grow_by_euler(step)?,
                Method::Rk4 => self.grow_by_runge_kutta(step)?,
                Method::RandomSequential => self.grow_one_by_one(step)?,
            }
            self.shares_are_current = false;
            let key = self.key(Purpose::Background, step);
            mortality.strike_at_random(&self.stand, key, schedule.step, &mut self.fates);
        }
        let stand = &self.stand;
        if mortality.contact {
            let ties = self.key(Purpose::ContactTies, step);
            let rank = |plant| size_rank(stand, ties, plant);
            self.contacts.settle(
                self.runtime,
                stand.positions(),
                &stand.crown,
                rank,
                &mut self.fates,
            )?;
        }
        for (thinning, number) in self.scenario.thinnings.iter().zip(0..) {
            if thinning.step == step {
                thinning.apply(
                    stand,
                    self.key(Purpose::Thinning, step).child(number),
                    &mut self.fates,
                );
            }
        }
        self.scenario.placement.check(stand)
    }

    pub fn bury(&mut self) {
        self.stand.remove_dead(self.runtime, &self.fates);
        self.fates.clear();
        self.fates.resize(self.stand.len(), Fate::Alive);
    }

    /// The stand and its plants' present shares.
    pub fn with_shares(&mut self) -> Result<(&Stand, &[f64])> {
        if !self.shares_are_current {
            self.shares.resize(self.stand.len(), 0.0);
            self.competition.of_all(self.runtime, &self.stand, &mut self.shares)?;
            check_shares(&self.shares)?;
            self.shares_are_current = true;
        }
        Ok((&self.stand, &self.shares))
    }
}

pub fn check_shares(shares: &[f64]) -> Result<()> {
    match shares.iter().fold(true, |finite, share| finite & share.is_finite()) {
        true => Ok(()),
        false => Err(Error::ShareOverflow),
    }
}
