//! What a new plant is given: its ground, parameters, states, crown and growth factor.

use std::ops::Range;

use crate::error::Result;
use crate::model::{Entry, Model};
use crate::mortality::Fate;
use crate::placement::{self, StemMap, mapped};
use crate::random::{Key, Purpose, stream_number};
use crate::space::curve_place;

use super::Replicate;

impl Replicate<'_> {
    /// Complete the starting stand.
    pub(super) fn found(&mut self) -> Result<()> {
        let Self { runtime, scenario, .. } = *self;
        let (stand, stems) = (&mut self.stand, scenario.stems());
        if scenario.has_recruitment() || !stems.birth_time.is_empty() {
            let born = |&id: &u32| mapped(&stems.birth_time, id).unwrap_or(0.0);
            stand.born = stand.id.iter().map(born).collect();
        }
        if scenario.has_recruitment() {
            let place = |(&x, &y): (&f64, &f64)| curve_place(&stand.plot, x, y);
            stand.place = stand.x.iter().zip(&stand.y).map(place).collect();
        }
        self.endow(0, self.key.of(Purpose::Parameters), stems)?;
        placement::inhibit(runtime, scenario, &mut self.stand)?;
        self.give_growth_factors(0, self.key.of(Purpose::PlantFactor), stems);
        self.numbered = self.stand.len() as u32;
        self.fates = vec![Fate::Alive; self.stand.len()];
        Ok(())
    }

    /// Give the plants from `first` on all but their growth factors. `key` is that of their draws.
    pub(super) fn endow(&mut self, first: usize, key: Key, stems: &StemMap) -> Result<()> {
        let rows = first..self.stand.len();
        let ground = self.key.of(Purpose::Ground);
        let levels =
            self.scenario.ground.levels(self.runtime, &self.stand, rows.clone(), ground)?;
        self.stand.ground.extend(levels);
        let Some(model) = self.model else { return Ok(()) };
        let states = model.written.states.len();
        self.stand.carried.resize(states + model.carried_parameters.len(), Vec::new());
        for (name, column) in model.carried_parameters.iter().zip(states..) {
            let values = self.parameter(model, name, rows.clone(), key, stems)?;
            self.stand.carried[column].extend(values);
        }
        self.stand.refresh(self.runtime, rows.clone())?;
        let mut starts: Vec<_> =
            self.stand.carried[..states].iter_mut().map(std::mem::take).collect();
        self.outlook.fill_rows(&self.stand, &model.starts, rows.clone(), &mut starts)?;
        for (state, values) in model.written.states.iter().zip(&mut starts) {
            for plant in rows.clone().filter(|_| state.mapped.is_some()) {
                let given = stems.value(state.mapped.as_ref(), self.stand.id[plant]);
                values[plant] = given.unwrap_or(values[plant]);
            }
        }
        self.stand.carried[..states].swap_with_slice(&mut starts);
        self.outlook.refresh(&mut self.stand, rows)
    }

    /// NaN for the plants of a species that lacks the parameter.
    fn parameter(
        &self,
        model: &Model,
        name: &str,
        rows: Range<usize>,
        key: Key,
        stems: &StemMap,
    ) -> Result<Vec<f64>> {
        let entries: Vec<_> =
            model.written.species.iter().map(|kind| kind.names.get(name)).collect();
        let value = |plant: usize| {
            let id = self.stand.id[plant];
            Ok(match entries[self.stand.species_of(plant)] {
                Some(Entry::Number(value)) => *value,
                Some(Entry::Drawn { law, stream, per_replicate, mapped }) => {
                    if let Some(value) = stems.value(mapped.as_ref(), id) {
                        return Ok(value);
                    }
                    let stream = stream_number(stream);
                    let key = match per_replicate {
                        true => self.key.of(Purpose::ReplicateParameters).child(stream),
                        false => key.child(stream).child(id.into()),
                    };
                    law.number(&mut key.draws())?
                }
                Some(Entry::Column(column)) => stems.value(Some(column), id).unwrap_or(f64::NAN),
                _ => f64::NAN,
            })
        };
        rows.map(value).collect()
    }

    /// The column stays empty if plants do not differ.
    pub(super) fn give_growth_factors(&mut self, first: usize, key: Key, stems: &StemMap) {
        let (kinds, stand) = (self.scenario.kinds(), &mut self.stand);
        if kinds.iter().all(|kind| kind.variation.per_plant == 0.0)
            && self.scenario.stems().growth_factor.is_empty()
        {
            return;
        }
        for plant in first..stand.len() {
            let (id, variation) = (stand.id[plant], kinds[stand.species_of(plant)].variation);
            let given = mapped(&stems.growth_factor, id);
            stand.vigour.push(given.unwrap_or_else(|| variation.plant_factor(key, id)));
        }
    }
}
