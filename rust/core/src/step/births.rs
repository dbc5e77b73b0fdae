//! Seeds, and the plants that they become.
//!
//! Seeds fall at random moments of the step. One that takes bears seeds itself, at its own rate,
//! for the rest of the step. That is what makes a rate mean the same at any step length.

use rand::Rng;

use crate::error::{Error, Result};
use crate::model::{Model, Moment};
use crate::mortality::Fate;
use crate::placement::StemMap;
use crate::random::{Key, Purpose, exponential, uniform};
use crate::recruitment::Dispersal;
use crate::space::curve_place;

use super::Replicate;

/// Seeds are tried this many at a time, so that their number does not matter to memory.
const BATCH: usize = 1 << 16;
const MAX_SEEDS: f64 = 1e8;

pub struct Birth {
    pub id: u32,
    /// None for seed rain.
    pub parent: Option<u32>,
    pub species: u32,
    pub position: [f64; 2],
    pub ground: Option<f64>,
}

struct Source {
    parent: Option<u32>,
    species: usize,
    position: [f64; 2],
    /// The time for which it sheds seeds.
    span: f64,
}

struct Seed {
    place: u64,
    position: [f64; 2],
    parent: Option<u32>,
    species: usize,
    /// What is left of the step when it falls.
    span: f64,
}

struct Sowing<R> {
    key: Key,
    random: R,
    /// Seeds are the points of a Poisson process along all sources' expected numbers, laid end to
    /// end. This is the way to the next.
    gap: f64,
    expected: f64,
    seeds: Vec<Seed>,
    tried: u32,
    /// The span of each plant born in this step.
    spans: Vec<f64>,
    columns: Vec<Vec<f64>>,
}

impl<'a> Replicate<'a> {
    pub(super) fn recruit(&mut self, step: u32) -> Result<()> {
        let Some(model) = self.model.filter(|_| self.scenario.has_recruitment()) else {
            return Ok(());
        };
        let (key, residents) = (self.key(Purpose::Births, step), self.stand.len());
        let mut random = key.of(Purpose::Positions).stream();
        let mut sowing = Sowing {
            key,
            gap: exponential(&mut random),
            random,
            expected: 0.0,
            seeds: Vec::new(),
            tried: 0,
            spans: Vec::new(),
            columns: model.seedlings.blank(),
        };
        let ahead = self.outlook.moment;
        self.outlook.moment = Moment { draws: key.of(Purpose::Draws), ..ahead };
        self.outlook.forget();
        self.stand.seeds.resize(residents, 0.0);
        // A chance that is the same for all seeds thins them before they are scattered.
        let certain = model.constant(&model.seedlings.quantities[0]).unwrap_or(1.0);

        let span = self.scenario.schedule.step;
        for (species, kind) in self.scenario.kinds().iter().enumerate() {
            let rain = kind.recruitment.as_ref().map_or(0.0, |recruitment| recruitment.rain);
            let source = Source { parent: None, species, position: [0.0; 2], span };
            self.shed(model, &mut sowing, &source, rain * self.stand.plot.area() * span * certain)?;
        }
        let mut plant = 0;
        while plant < self.stand.len() || !sowing.seeds.is_empty() {
            if plant == self.stand.len() {
                self.try_seeds(model, &mut sowing)?;
                continue;
            }
            let span = if plant < residents { span } else { sowing.spans[plant - residents] };
            let (stand, expected) = (&self.stand, self.stand.seeds[plant] * span * certain);
            if expected <= sowing.gap {
                sowing.gap -= expected;
            } else {
                let (parent, position) = (Some(stand.id[plant]), [stand.x[plant], stand.y[plant]]);
                let source = Source { parent, species: stand.species_of(plant), position, span };
                self.shed(model, &mut sowing, &source, expected)?;
            }
            plant += 1;
        }

        self.stand.seeds.clear();
        if self.stand.visitors > 0 {
            self.stand.settle_visitors(self.runtime);
            self.outlook.competition.replanted(&self.stand.plot);
            self.fates.resize(self.stand.len(), Fate::Alive);
        }
        self.outlook.moment = ahead;
        self.outlook.forget();
        Ok(())
    }

    fn shed(
        &mut self,
        model: &'a Model,
        sowing: &mut Sowing<impl Rng>,
        source: &Source,
        expected: f64,
    ) -> Result<()> {
        let Source { parent, species, .. } = *source;
        let Some(recruitment) = &self.scenario.kinds()[species].recruitment else { return Ok(()) };
        let dispersal = if parent.is_some() { recruitment.dispersal } else { Dispersal::ANYWHERE };
        sowing.expected += expected;
        if sowing.expected > MAX_SEEDS {
            return Err(Error::TooManySeeds(MAX_SEEDS));
        }
        sowing.gap -= expected;
        while sowing.gap < 0.0 {
            let (plot, random) = (&self.stand.plot, &mut sowing.random);
            sowing.gap += exponential(random);
            if let Some(position) = dispersal.land(plot, source.position, random) {
                let place = curve_place(plot, position[0], position[1]);
                let span = source.span * uniform(random);
                sowing.seeds.push(Seed { place, position, parent, species, span });
            }
            if sowing.seeds.len() == BATCH {
                self.try_seeds(model, sowing)?;
            }
        }
        Ok(())
    }

    /// Put the seeds in the stand as visitors, and keep those that take.
    fn try_seeds(&mut self, model: &'a Model, sowing: &mut Sowing<impl Rng>) -> Result<()> {
        let (first, kinds) = (self.stand.len(), self.scenario.kinds());
        let Sowing { key, random, seeds, tried, columns, .. } = sowing;
        seeds.sort_by_key(|seed| seed.place);
        let stand = &mut self.stand;
        for seed in &*seeds {
            let recruitment = kinds[seed.species].recruitment.as_ref();
            stand.size.push(recruitment.map_or(Ok(1.0), |own| own.sizes.size(random))?);
            stand.id.push(*tried);
            stand.x.push(seed.position[0]);
            stand.y.push(seed.position[1]);
            stand.place.push(seed.place);
            stand.born.push(self.outlook.moment.time);
            stand.species.extend((kinds.len() > 1).then_some(seed.species as u32));
            *tried += 1;
        }
        let (rows, unmapped) = (first..stand.len(), StemMap::default());
        stand.visitors += rows.len();
        stand.log_size.resize(rows.end, 0.0);
        stand.crown.resize(rows.end, 0.0);
        self.endow(first, key.of(Purpose::Parameters), &unmapped)?;
        self.give_growth_factors(first, key.of(Purpose::PlantFactor), &unmapped);

        let (stand, sheet) = (&mut self.stand, &model.seedlings);
        self.outlook.with_layers(stand, |layers, scene| {
            layers.visit(scene, sheet.needs.layers, rows.clone())
        })?;
        self.outlook.fill_rows(stand, sheet, rows.clone(), columns)?;
        stand.seeds.extend(&columns[1][rows.clone()]);
        let is_thinned = model.constant(&sheet.quantities[0]).is_some();
        let mut fates = vec![Fate::Suppression; rows.len()];
        for ((seed, plant), fate) in seeds.drain(..).zip(rows).zip(&mut fates) {
            if !is_thinned && uniform(random) >= columns[0][plant] {
                continue;
            }
            if self.numbered >= self.scenario.limits.numbered {
                return Err(Error::TooManyBirths(self.numbered));
            }
            (*fate, stand.id[plant]) = (Fate::Alive, self.numbered);
            self.births.push(Birth {
                id: self.numbered,
                parent: seed.parent,
                species: seed.species as u32,
                position: seed.position,
                ground: stand.ground.get(plant).copied(),
            });
            sowing.spans.push(seed.span);
            self.numbered += 1;
        }
        stand.remove_visitors(self.runtime, &fates);
        match stand.len() > self.scenario.limits.living {
            true => Err(Error::TooManyPlants(self.scenario.limits.living)),
            false => self.runtime.check(),
        }
    }
}
