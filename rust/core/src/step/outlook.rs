//! What plants meet at one moment: shares and layers, each worked out when it is first needed.

use std::ops::Range;

use crate::competition::Shares;
use crate::error::{Error, Result};
use crate::formula::Needs;
use crate::layers::Layers;
use crate::model::{Model, Moment, Scene, Sheet};
use crate::runtime::Runtime;
use crate::scenario::Scenario;
use crate::stand::{MIN_RADIUS, Stand};

pub struct Outlook<'a> {
    runtime: &'a Runtime,
    scenario: &'a Scenario,
    pub(super) moment: Moment,
    pub(super) competition: Box<dyn Shares + 'a>,
    pub(super) shares: Vec<f64>,
    shares_are_current: bool,
    written: Option<(&'a Model<'a>, Layers<'a>)>,
}

impl<'a> Outlook<'a> {
    pub(super) fn new(
        runtime: &'a Runtime,
        scenario: &'a Scenario,
        model: Option<&'a Model<'a>>,
        stand: &Stand,
        moment: Moment,
    ) -> Self {
        Self {
            runtime,
            scenario,
            moment,
            competition: scenario.competition.for_stand(&stand.view()),
            shares: Vec::new(),
            shares_are_current: false,
            written: model.map(|model| (model, Layers::new(model, &stand.plot))),
        }
    }

    /// Note that the stand or the moment has changed.
    pub(super) fn forget(&mut self) {
        self.shares_are_current = false;
        self.written.iter_mut().for_each(|(_, layers)| layers.forget());
    }

    /// Call `work` with the layers, and with a scene that lacks only their values.
    pub(super) fn with_layers(
        &mut self,
        stand: &Stand,
        work: impl FnOnce(&mut Layers<'a>, Scene) -> Result<()>,
    ) -> Result<()> {
        let Self { runtime, scenario, moment, ref shares, .. } = *self;
        let Some((model, layers)) = &mut self.written else { return Ok(()) };
        let (schedule, labels) = (&scenario.schedule, &scenario.stems().label);
        work(layers, Scene { runtime, model, schedule, labels, stand, moment, shares, layers: &[] })
    }

    /// What the plants' shares rest on.
    pub(super) fn share_needs(&self) -> Needs {
        match &self.written {
            Some((Model { share_layer: Some(layer), layers, .. }, _)) => {
                Needs { layers: 1 << layer, ..Needs::NOTHING } | layers[*layer].columns.needs
            }
            _ => Needs::SHARE,
        }
    }

    pub(super) fn provide(&mut self, stand: &Stand, needs: Needs) -> Result<()> {
        if needs.share && !self.shares_are_current {
            self.shares.resize(stand.len(), 0.0);
            self.competition.of_all(self.runtime, &stand.view(), &mut self.shares)?;
            check_shares(&self.shares)?;
            self.shares_are_current = true;
        }
        self.with_layers(stand, |layers, scene| layers.update(scene, needs.layers))
    }

    /// The shares as they were last worked out, by `competition` or by the layer in its place.
    pub(super) fn known_shares(&self) -> &[f64] {
        match &self.written {
            Some((Model { share_layer: Some(layer), .. }, layers)) => &layers.values[*layer],
            _ => &self.shares,
        }
    }

    /// The plants' present shares.
    pub fn shares(&mut self, stand: &Stand) -> Result<&[f64]> {
        self.provide(stand, self.share_needs())?;
        Ok(self.known_shares())
    }

    /// Work out a sheet for all plants.
    pub fn fill(&mut self, stand: &Stand, sheet: &Sheet, columns: &mut [Vec<f64>]) -> Result<()> {
        self.provide(stand, sheet.needs)?;
        self.fill_rows(stand, sheet, 0..stand.len(), columns)
    }

    /// Work out a sheet for plants whose shares and layers are at hand.
    pub(super) fn fill_rows(
        &mut self,
        stand: &Stand,
        sheet: &Sheet,
        rows: Range<usize>,
        columns: &mut [Vec<f64>],
    ) -> Result<()> {
        self.with_layers(stand, |layers, scene| {
            Scene { layers: &layers.values, ..scene }.fill(sheet, rows, columns)
        })
    }

    /// Bring the log sizes and crowns of some plants up to date.
    pub(super) fn refresh(&mut self, stand: &mut Stand, rows: Range<usize>) -> Result<()> {
        stand.refresh(self.runtime, rows.clone())?;
        if let Some((Model { crown: Some(sheet), .. }, _)) = self.written {
            let mut columns = [std::mem::take(&mut stand.crown)];
            self.fill_rows(stand, sheet, rows.clone(), &mut columns)?;
            [stand.crown] = columns;
            stand.crown[rows].iter_mut().for_each(|crown| *crown = crown.max(MIN_RADIUS));
        }
        Ok(())
    }
}

pub fn check_shares(shares: &[f64]) -> Result<()> {
    match shares.iter().fold(true, |finite, share| finite & share.is_finite()) {
        true => Ok(()),
        false => Err(Error::ShareOverflow),
    }
}
