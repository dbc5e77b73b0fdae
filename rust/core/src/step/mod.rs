//! One replicate's life: shares, deaths, growth, more deaths, births, and again.

mod births;
mod endowment;
mod one_by_one;
mod outlook;
mod removals;
mod together;
mod written_picks;

pub use births::Birth;
pub use outlook::check_shares;
pub use removals::Death;

use crate::error::Result;
use crate::model::{Model, Moment};
use crate::mortality::{Contacts, Fate};
use crate::placement;
use crate::random::{Key, Purpose};
use crate::runtime::Runtime;
use crate::scenario::{Method, Scenario};
use crate::stand::Stand;
use outlook::Outlook;

pub struct Replicate<'a> {
    runtime: &'a Runtime,
    scenario: &'a Scenario,
    /// Present if the scenario has formulas, species or recruitment.
    model: Option<&'a Model<'a>>,
    key: Key,
    pub stand: Stand,
    /// What became of each plant in this step. The dead stay in the stand until [`Self::bury`].
    fates: Vec<Fate>,
    /// What happened in the last step, and its resource level.
    pub deaths: Vec<Death>,
    pub births: Vec<Birth>,
    pub weather: f64,
    /// How many plants have had a number.
    numbered: u32,
    pub outlook: Outlook<'a>,
    contacts: Contacts,
    stages: together::Stages,
    /// The columns of [`Model::once_a_step`].
    once_a_step: Vec<Vec<f64>>,
    picks: Vec<u32>,
}

impl<'a> Replicate<'a> {
    pub fn new(
        runtime: &'a Runtime,
        scenario: &'a Scenario,
        model: Option<&'a Model<'a>>,
        number: u64,
    ) -> Result<Self> {
        let key = Key::new(scenario.seed, number);
        let stand = placement::plant(runtime, scenario, key)?;
        let start = Moment {
            time: scenario.schedule.time(0.0),
            weather: 1.0,
            draws: key.of(Purpose::Start),
        };
        let mut replicate = Self {
            runtime,
            scenario,
            model,
            key,
            fates: Vec::new(),
            deaths: Vec::new(),
            births: Vec::new(),
            weather: 1.0,
            numbered: 0,
            outlook: Outlook::new(runtime, scenario, model, &stand, start),
            contacts: Contacts::new(&scenario.plot),
            stages: together::Stages::default(),
            once_a_step: model.map_or(Vec::new(), |model| model.once_a_step.blank()),
            picks: Vec::new(),
            stand,
        };
        replicate.found()?;
        replicate.look_ahead(0);
        Ok(replicate)
    }

    fn key(&self, purpose: Purpose, step: u32) -> Key {
        self.key.of(purpose).child(step.into())
    }

    /// Set the time, the weather and the draws to those with which the step after `step` begins.
    fn look_ahead(&mut self, step: u32) {
        let Scenario { schedule, weather, .. } = self.scenario;
        let (from, to) = (f64::from(step) * schedule.step, f64::from(step + 1) * schedule.step);
        self.outlook.moment = Moment {
            time: schedule.time(step.into()),
            weather: weather.mean_level(self.key.of(Purpose::Weather), from, to),
            draws: self.key(Purpose::Draws, step + 1),
        };
        self.outlook.forget();
    }

    /// Take step number `step`. Step 0 only clears contacts and makes any thinning due at the start.
    pub fn advance(&mut self, step: u32) -> Result<()> {
        self.deaths.clear();
        self.births.clear();
        if step > 0 {
            self.weather = self.outlook.moment.weather;
            self.fell(step - 1);
        }
        if step > 0 && !self.stand.is_empty() {
            self.work_out_once()?;
            match self.scenario.schedule.method {
                Method::Euler => self.grow_by_euler(step)?,
                Method::Rk4 => self.grow_by_runge_kutta(step)?,
                Method::RandomSequential => self.grow_one_by_one(step)?,
            }
            self.step_states();
            self.look_ahead(step);
            self.refresh()?;
            self.strike_at_random(step);
        } else {
            self.look_ahead(step);
        }
        if !self.stand.is_empty() {
            self.settle_contacts(step)?;
            self.thin(step)?;
            for kind in self.scenario.kinds() {
                kind.placement.check(&self.stand)?;
            }
            self.bury();
        }
        if step > 0 {
            self.recruit(step)?;
        }
        Ok(())
    }

    /// Next states, hazards and seeds all follow from the stand at the start of the step.
    fn work_out_once(&mut self) -> Result<()> {
        let Some(model) = self.model else { return Ok(()) };
        if model.stepped.is_empty() && !model.has_hazard() && !self.scenario.has_recruitment() {
            return Ok(());
        }
        self.outlook.fill(&self.stand, &model.once_a_step, &mut self.once_a_step)?;
        if self.scenario.has_recruitment() {
            std::mem::swap(&mut self.stand.seeds, &mut self.once_a_step[model.stepped.len() + 1]);
        }
        Ok(())
    }

    fn step_states(&mut self) {
        let stepped = self.model.iter().flat_map(|model| &model.stepped);
        for (&state, next) in stepped.zip(&mut self.once_a_step) {
            std::mem::swap(&mut self.stand.carried[state], next);
        }
    }

    /// Bring what follows from sizes and states up to date.
    fn refresh(&mut self) -> Result<()> {
        // Single picks of a built-in rule keep their own plants up to date.
        if self.model.is_some() || self.scenario.schedule.method != Method::RandomSequential {
            let rows = 0..self.stand.len();
            self.outlook.refresh(&mut self.stand, rows)?;
        }
        self.outlook.forget();
        Ok(())
    }
}
