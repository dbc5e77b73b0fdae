//! Sheets at work on a stand.

use std::ops::Range;

use crate::error::Result;
use crate::formula::{BLOCK, Draw, Leaf, Node, spread};
use crate::random::{Key, normal, uniform};
use crate::runtime::{CHUNK, Runtime};
use crate::scenario::Schedule;
use crate::simd::{Eight, LANES};
use crate::stand::Stand;

use super::{Bounds, Model, Sheet};

/// What is the same for all plants.
#[derive(Clone, Copy)]
pub struct Moment {
    pub time: f64,
    pub weather: f64,
    pub draws: Key,
}

/// All that formulas can see.
#[derive(Clone, Copy)]
pub struct Scene<'a> {
    pub runtime: &'a Runtime,
    pub model: &'a Model<'a>,
    pub schedule: &'a Schedule,
    /// The names of the first plants, for messages.
    pub labels: &'a [String],
    pub stand: &'a Stand,
    pub moment: Moment,
    pub shares: &'a [f64],
    pub layers: &'a [Vec<f64>],
}

impl Scene<'_> {
    /// Work out a sheet for some plants. Each column is made as long as the stand.
    pub fn fill(&self, sheet: &Sheet, rows: Range<usize>, columns: &mut [Vec<f64>]) -> Result<()> {
        columns.iter_mut().for_each(|column| column.resize(self.stand.len(), 0.0));
        let parts = columns.iter_mut().map(|column| &mut column[rows.clone()]).collect();
        self.runtime.across(parts, CHUNK, |start, parts| {
            let length = parts[0].len();
            let mut machine = sheet.program.machine(self.runtime.level, length);
            for offset in (0..length).step_by(BLOCK) {
                let (first, count) = (rows.start + start + offset, BLOCK.min(length - offset));
                machine.run(count, |_, input, slots| self.load(input, first..first + count, slots));
                for (number, part) in parts.iter_mut().enumerate() {
                    let (whole, rest) = part[offset..][..count].as_chunks_mut();
                    let vectors = machine.output(number);
                    whole.iter_mut().zip(vectors).for_each(|(values, vector)| *values = vector.0);
                    rest.copy_from_slice(&vectors[vectors.len() - 1].0[..count % LANES]);
                }
            }
            Ok(())
        })?;
        for (quantity, column) in sheet.quantities.iter().zip(columns) {
            let (low, high) = quantity.bounds.range().into_inner();
            let is_allowed = |value: f64| (low <= value) & (value <= high);
            if quantity.bounds != Bounds::Unchecked
                && !column[rows.clone()].iter().fold(true, |all, &value| all & is_allowed(value))
                && let Some(plant) = rows.clone().find(|&plant| !is_allowed(column[plant]))
            {
                return Err(self.failure(quantity, column[plant], plant, None));
            }
        }
        Ok(())
    }

    pub(super) fn load(&self, input: Node, rows: Range<usize>, slots: &mut [Eight]) {
        let Self { stand, moment, .. } = *self;
        let Node::Leaf(leaf) = input else { return };
        // An empty column stands for its usual value.
        let (column, usual): (&[f64], f64) = match leaf {
            Leaf::Size => (&stand.size, 1.0),
            Leaf::LogSize => (&stand.log_size, 0.0),
            Leaf::Crown => (&stand.crown, 1.0),
            Leaf::X => (&stand.x, 0.0),
            Leaf::Y => (&stand.y, 0.0),
            Leaf::Ground => (&stand.ground, 1.0),
            Leaf::GrowthFactor => (&stand.vigour, 1.0),
            Leaf::Share => (self.shares, 1.0),
            Leaf::Carried(column) => (&stand.carried[column], f64::NAN),
            Leaf::Layer(layer) => (&self.layers[layer], f64::NAN),
            Leaf::Time => (&[], moment.time),
            Leaf::Weather => (&[], moment.weather),
            Leaf::Distance => (&[], f64::NAN),
            Leaf::Age if stand.born.is_empty() => (&[], moment.time),
            Leaf::Age => {
                let age = |plant: usize| self.schedule.rounded(moment.time - stand.born[plant]);
                return each(rows, slots, age);
            }
            Leaf::Species => return each(rows, slots, |plant| stand.species_of(plant) as f64),
            Leaf::Draw(draw, stream) => {
                let key = moment.draws.child(stream);
                let random = |plant: usize| key.child(stand.id[plant].into()).draws();
                return match draw {
                    Draw::Normal => each(rows, slots, |plant| normal(&mut random(plant))),
                    Draw::Uniform => each(rows, slots, |plant| uniform(&mut random(plant))),
                };
            }
        };
        match column.is_empty() {
            true => slots.fill(Eight([usual; LANES])),
            false => spread(&column[rows], slots),
        }
    }
}

#[inline(always)]
fn each(rows: Range<usize>, slots: &mut [Eight], value: impl Fn(usize) -> f64) {
    for (number, plant) in rows.enumerate() {
        slots[number / LANES].0[number % LANES] = value(plant);
    }
}
