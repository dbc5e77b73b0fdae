//! Random sequential growth under formulas: each pick sees the shares and layers of its moment.

use crate::error::Result;
use crate::model::Model;
use crate::mortality::Fate;
use crate::random::Purpose;
use crate::simd::LANES;
use crate::stand::MIN_SIZE;

use super::{Replicate, check_shares};

impl Replicate<'_> {
    pub(super) fn grow_picks_by_formula(&mut self, model: &Model, step: u32) -> Result<()> {
        let key = self.key(Purpose::StepFactor, step);
        let needs = model.judged.needs | self.share_needs();
        let Self { runtime, scenario, stand, outlook, fates, .. } = self;
        outlook.provide(stand, needs)?;
        if needs.share {
            outlook.competition.begin_picks(runtime, &stand.view())?;
        }
        let mut columns = model.judged.blank();
        for (&pick, number) in self.picks.iter().zip(0..) {
            let plant = pick as usize;
            let (row, kind) = (plant..plant + 1, &scenario.kinds()[stand.species_of(plant)]);
            if fates[plant] != Fate::Alive {
                continue;
            }
            if needs.share {
                let mut shares = [1.0; LANES];
                outlook.competition.of_picks(runtime, &stand.view(), &[pick], &mut shares)?;
                check_shares(&shares)?;
                outlook.shares[plant] = shares[0];
            }
            outlook.with_layers(stand, |layers, scene| {
                layers.visit(scene, needs.layers, row.clone())
            })?;
            outlook.fill_rows(stand, &model.judged, row.clone(), &mut columns)?;

            let (rate, is_doomed) = (columns[0][plant], columns[columns.len() - 1][plant] != 0.0);
            let share = outlook.known_shares().get(plant).copied().unwrap_or(1.0);
            let duration = stand.vigour.get(plant).unwrap_or(&1.0) * scenario.schedule.step;
            let grown =
                stand.size[plant] + duration * kind.variation.step_factor(key, number) * rate;
            fates[plant] = match kind.mortality.judge(share, rate) {
                Fate::Alive if is_doomed => Fate::Condition,
                Fate::Alive if grown < MIN_SIZE => Fate::Shrinkage,
                fate => fate,
            };
            let lives = fates[plant] == Fate::Alive;
            if lives {
                stand.size[plant] = grown;
                for (&state, rates) in model.flowing.iter().zip(&columns[1..]) {
                    stand.carried[state][plant] += scenario.schedule.step * rates[plant];
                }
                outlook.refresh(stand, row)?;
            } else {
                stand.crown[plant] = 0.0;
            }
            if needs.share {
                outlook.competition.changed(runtime, &stand.view(), &[pick])?;
            }
            outlook.with_layers(stand, |layers, scene| {
                layers.changed(scene, needs.layers, plant, lives)
            })?;
        }
        Ok(())
    }
}
