//! Layers: each gives every plant one number from the plants around it.
//!
//! A layer first works out its columns, such as radius and weight, for each plant. Its value then
//! follows from those of the plant and its neighbours.

mod neighbours;
mod profile;
mod stand_sum;

use std::ops::Range;

use crate::competition::Worker;
use crate::error::{Error, Result};
use crate::formula::Id;
use crate::model::{Kind, Layer, Model, Scene};
use crate::simd::{LANES, set_bits, vectorized};
use crate::space::{Disc, DiscIndex, Plot, Search};
use crate::stand::{Geometry, StandView};
use stand_sum::StandSum;

/// Layers that are equal in this find the same neighbours: their radius, and whether it is stems
/// that they look for, rather than zones.
fn search_of(layer: &Layer) -> Option<(Id, bool)> {
    let radius = layer.columns.quantities[0].node;
    match layer.kind {
        Kind::Stand => None,
        Kind::Neighbours(_) => Some((radius, true)),
        _ => Some((radius, false)),
    }
}

/// Sets of layers have a bit for each.
pub struct Layers<'a> {
    layers: &'a [Layer<'a>],
    pub values: Vec<Vec<f64>>,
    columns: Vec<Vec<Vec<f64>>>,
    /// For each layer, the first that has the same search. That one's index serves them all.
    leaders: Vec<usize>,
    indexes: Vec<DiscIndex>,
    sums: Vec<StandSum>,
    // Those whose columns, indexes and values hold for the residents as they stand.
    measured: u64,
    indexed: u64,
    current: u64,
}

impl<'a> Layers<'a> {
    pub fn new(model: &'a Model, plot: &Plot) -> Self {
        let layers = model.layers.as_slice();
        let leader = |(number, layer): (usize, &Layer)| {
            let is_alike =
                |other| search_of(layer).is_some() && search_of(other) == search_of(layer);
            layers.iter().position(is_alike).unwrap_or(number)
        };
        Self {
            layers,
            values: vec![Vec::new(); layers.len()],
            columns: layers.iter().map(|layer| layer.columns.blank()).collect(),
            leaders: layers.iter().enumerate().map(leader).collect(),
            indexes: layers.iter().map(|_| DiscIndex::new(plot)).collect(),
            sums: layers.iter().map(|_| StandSum::default()).collect(),
            measured: 0,
            indexed: 0,
            current: 0,
        }
    }

    /// Note that the stand or the moment has changed.
    pub fn forget(&mut self) {
        (self.measured, self.indexed, self.current) = (0, 0, 0);
    }

    /// Bring layers up to date for all residents. `wanted` includes what they depend on.
    pub fn update(&mut self, scene: Scene, wanted: u64) -> Result<()> {
        while let Some(first) = set_bits(wanted & !self.current).next() {
            let is_ready = |&layer: &usize| {
                self.leaders[layer] == self.leaders[first]
                    && self.layers[layer].columns.needs.layers & !self.current == 0
            };
            let group: Vec<usize> = set_bits(wanted & !self.current).filter(is_ready).collect();
            for &layer in &group {
                self.prepare(scene, layer)?;
                self.current |= 1 << layer;
            }
            self.compute(scene, &group, 0..scene.stand.residents())?;
        }
        Ok(())
    }

    /// Work out layers for a few plants alone: a pick, or seeds, which no other plant sees.
    pub fn visit(&mut self, scene: Scene, wanted: u64, rows: Range<usize>) -> Result<()> {
        for layer in set_bits(wanted) {
            if self.measured & 1 << layer == 0 {
                self.update(scene, self.layers[layer].columns.needs.layers)?;
                self.prepare(scene, layer)?;
            }
            let is_seeds = rows.start >= scene.stand.residents();
            if is_seeds {
                self.measure(scene, layer, rows.clone())?;
            }
            self.compute(scene, &[layer], rows.clone())?;
        }
        Ok(())
    }

    /// Note that one plant has grown or died, in a step of single picks.
    pub fn changed(&mut self, scene: Scene, wanted: u64, plant: usize, lives: bool) -> Result<()> {
        for layer in set_bits(wanted) {
            let before = self.columns[layer][0][plant];
            match lives {
                true => self.measure(scene, layer, plant..plant + 1)?,
                false => self.columns[layer][0][plant] = 0.0,
            }
            let after = self.columns[layer][0][plant];
            let radius = match search_of(&self.layers[layer]) {
                None => {
                    self.sums[layer].replace(before, after);
                    continue;
                }
                _ if !lives => DiscIndex::ABSENT,
                Some((_, true)) => continue,
                Some((_, false)) => after,
            };
            let index = &mut self.indexes[self.leaders[layer]];
            vectorized!(scene.runtime.level, |simd| index.resize(simd, plant, radius));
        }
        Ok(())
    }

    fn measure(&mut self, scene: Scene, layer: usize, rows: Range<usize>) -> Result<()> {
        let scene = Scene { layers: &self.values, ..scene };
        scene.fill(&self.layers[layer].columns, rows, &mut self.columns[layer])
    }

    /// Get the residents' columns, and the index or sum of them.
    fn prepare(&mut self, scene: Scene, layer: usize) -> Result<()> {
        let (residents, leader) = (scene.stand.residents(), self.leaders[layer]);
        self.measure(scene, layer, 0..residents)?;
        self.measured |= 1 << layer;
        let columns = &self.columns[layer];
        match search_of(&self.layers[layer]) {
            None => self.sums[layer].rebuild(scene.runtime, columns, residents),
            Some((_, seeks_stems)) if self.indexed & 1 << leader == 0 => {
                let positions = scene.stand.positions().map(|axis| &axis[..residents]);
                let radius = |plant: usize| if seeks_stems { 0.0 } else { columns[0][plant] };
                self.indexes[leader].rebuild(scene.runtime, positions, radius)?;
                self.indexed |= 1 << leader;
            }
            Some(_) => {}
        }
        Ok(())
    }

    /// The values of layers that share a search.
    fn compute(&mut self, scene: Scene, group: &[usize], rows: Range<usize>) -> Result<()> {
        let take = |&layer: &usize| {
            let mut values = std::mem::take(&mut self.values[layer]);
            values.resize(scene.stand.len(), 0.0);
            (layer, values)
        };
        let mut results: Vec<(usize, Vec<f64>)> = group.iter().map(take).collect();
        let scene = Scene { layers: &self.values, ..scene };
        let (mut searched, mut parts) = (Vec::new(), Vec::new());
        for (layer, values) in &mut results {
            let (values, columns) = (&mut values[rows.clone()], &self.columns[*layer]);
            let index = &self.indexes[self.leaders[*layer]];
            match self.layers[*layer].kind {
                Kind::Stand => self.sums[*layer].values(scene.stand, columns, rows.start, values),
                Kind::Zones(rule)
                    if scene.stand.residents() == scene.stand.len()
                        && rows.len() == scene.stand.len()
                        && rule.all_at_once(
                            scene.runtime,
                            &zones(scene, columns),
                            index,
                            values,
                        )? => {}
                _ => {
                    searched.push(*layer);
                    parts.push(values);
                }
            }
        }
        self.search(scene, &searched, rows.start, parts)?;
        for (layer, values) in results {
            if values[rows.clone()].iter().fold(false, |any, value| any | value.is_nan()) {
                return Err(Error::ShareOverflow);
            }
            self.values[layer] = values;
        }
        Ok(())
    }

    fn search(
        &self,
        scene: Scene,
        group: &[usize],
        row: usize,
        out: Vec<&mut [f64]>,
    ) -> Result<()> {
        let Some(&first) = group.first() else { return Ok(()) };
        let (index, radii) = (&self.indexes[self.leaders[first]], &self.columns[first][0]);
        let Scene { runtime, stand, .. } = scene;
        let seeks_stems = matches!(self.layers[first].kind, Kind::Neighbours(_));
        let disc = |plant: usize| Disc {
            x: stand.x[plant],
            y: stand.y[plant],
            radius: if seeks_stems { neighbours::reach(radii[plant]) } else { radii[plant] },
        };
        let length = runtime.fine_length(out[0].len());
        runtime.across(out, length, |start, parts| {
            let mut workers: Vec<_> =
                group.iter().map(|&layer| self.worker(scene, layer)).collect();
            let (mut search, length) = (Search::default(), parts[0].len());
            for offset in (0..length).step_by(LANES) {
                let (first, count) = (row + start + offset, LANES.min(length - offset));
                index.search_around(runtime.level, first..first + count, disc, &mut search);
                for (worker, part) in workers.iter_mut().zip(&mut *parts) {
                    worker(first, &search, &mut part[offset..][..count])?;
                }
                runtime.check()?;
            }
            Ok(())
        })
    }

    fn worker<'b>(&'b self, scene: Scene<'b>, layer: usize) -> Worker<'b> {
        let columns = &self.columns[layer];
        match &self.layers[layer].kind {
            Kind::Zones(rule) => rule.worker(scene.runtime, zones(scene, columns)),
            Kind::Overlap(rule) => {
                let mut uncovered = rule.worker(scene.runtime, zones(scene, columns));
                let points = rule.sampling().map_or(1.0, |(grid, _)| grid.points);
                Box::new(move |first, search, values| {
                    uncovered(first, search, values)?;
                    for value in values {
                        *value = ((1.0 - *value) * points).round() / points;
                    }
                    Ok(())
                })
            }
            Kind::Profile(rule, weight) => profile::worker(scene, rule, weight, columns),
            Kind::Neighbours(term) => neighbours::worker(scene, term, columns),
            Kind::Stand => Box::new(|_, _, _| Ok(())),
        }
    }
}

/// A layer's columns as the rules of competition take them.
fn zones<'a>(scene: Scene<'a>, columns: &'a [Vec<f64>]) -> StandView<'a> {
    let column = |number: usize| columns.get(number).unwrap_or(&columns[0]).as_slice();
    StandView {
        geometry: Geometry::UNIT,
        crown: column(0),
        size: column(1),
        log_size: column(2),
        body: columns.get(3).map_or(&[], Vec::as_slice),
        ..scene.stand.view()
    }
}
