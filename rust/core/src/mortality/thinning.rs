//! Dated removals by a forester.

use serde::Deserialize;

use crate::random::Key;
use crate::stand::Stand;

use super::{Fate, size_rank};

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Selection {
    Below,
    Above,
    Random,
}

/// Thin to a `density` per m², or remove a `fraction` of the living.
#[derive(Clone, Copy, Debug, Deserialize)]
pub struct Thinning {
    pub step: u32,
    kind: Selection,
    density: Option<f64>,
    fraction: Option<f64>,
}

impl Thinning {
    pub fn apply(&self, stand: &Stand, key: Key, fates: &mut [Fate]) {
        let turn = |plant: usize| match self.kind {
            Selection::Below => size_rank(stand, key, plant),
            Selection::Above => !size_rank(stand, key, plant),
            Selection::Random => key.child(stand.id[plant].into()).bits().into(),
        };
        let living = (0..stand.len()).filter(|&plant| fates[plant] == Fate::Alive);
        let mut queue: Vec<(u128, usize)> = living.map(|plant| (turn(plant), plant)).collect();
        let count = queue.len() as f64;
        let removals = match self.density {
            Some(density) => count - (density * stand.plot.area()).round(),
            None => (self.fraction.unwrap_or(0.0) * count).round(),
        };
        let removals = removals.clamp(0.0, count) as usize;
        if removals < queue.len() {
            queue.select_nth_unstable(removals);
        }
        for &(_, plant) in &queue[..removals] {
            fates[plant] = Fate::Thinning;
        }
    }
}
