//! Records of single plants, in the order of placement.

use crate::mortality::Fate;
use crate::stand::Stand;

/// The `death_cause` of a slot that a replicate with fewer plants leaves empty.
const NO_PLANT: i8 = -2;

/// Each column runs over replicates, then snapshots if it has them, then plants.
#[derive(Default)]
pub struct PlantRecords {
    pub plants: usize,
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    /// Empty on uniform ground.
    pub ground: Vec<f64>,
    pub death_step: Vec<f64>,
    pub death_size: Vec<f64>,
    pub death_cause: Vec<i8>,
    pub size: Vec<f64>,
    pub share: Vec<f64>,
}

impl PlantRecords {
    pub fn new(stand: &Stand, snapshots: usize) -> Self {
        let plants = stand.len();
        Self {
            plants,
            x: stand.in_placement_order(&stand.x),
            y: stand.in_placement_order(&stand.y),
            ground: stand.in_placement_order(&stand.ground),
            death_step: vec![f64::NAN; plants],
            death_size: vec![f64::NAN; plants],
            death_cause: vec![Fate::Alive as i8; plants],
            size: vec![f64::NAN; snapshots * plants],
            share: vec![f64::NAN; snapshots * plants],
        }
    }

    pub fn note_death(&mut self, id: u32, step: u32, fate: Fate, size: f64) {
        self.death_step[id as usize] = step.into();
        self.death_size[id as usize] = size;
        self.death_cause[id as usize] = fate as i8;
    }

    pub fn take_snapshot(&mut self, snapshot: usize, stand: &Stand, shares: &[f64]) {
        for ((&id, &size), &share) in stand.id.iter().zip(&stand.size).zip(shares) {
            self.size[snapshot * self.plants + id as usize] = size;
            self.share[snapshot * self.plants + id as usize] = share;
        }
    }

    /// Join replicates, padded to the largest. Each part is freed as soon as it is copied.
    pub fn join(mut parts: Vec<Self>, snapshots: usize) -> Self {
        if parts.len() == 1 {
            return parts.remove(0);
        }
        let plants = parts.iter().map(|part| part.plants).max().unwrap_or(0);
        let parts = &mut Parts { parts, plants };
        let ground_rows = usize::from(parts.parts.iter().any(|part| !part.ground.is_empty()));
        Self {
            plants,
            x: parts.column(1, f64::NAN, |part| &mut part.x),
            y: parts.column(1, f64::NAN, |part| &mut part.y),
            ground: parts.column(ground_rows, f64::NAN, |part| &mut part.ground),
            death_step: parts.column(1, f64::NAN, |part| &mut part.death_step),
            death_size: parts.column(1, f64::NAN, |part| &mut part.death_size),
            death_cause: parts.column(1, NO_PLANT, |part| &mut part.death_cause),
            size: parts.column(snapshots, f64::NAN, |part| &mut part.size),
            share: parts.column(snapshots, f64::NAN, |part| &mut part.share),
        }
    }
}

struct Parts {
    parts: Vec<PlantRecords>,
    plants: usize,
}

impl Parts {
    fn column<T: Copy>(
        &mut self,
        rows: usize,
        padding: T,
        column: impl Fn(&mut PlantRecords) -> &mut Vec<T>,
    ) -> Vec<T> {
        let mut joined = Vec::with_capacity(self.parts.len() * rows * self.plants);
        for part in &mut self.parts {
            let values = std::mem::take(column(part));
            for row in 0..rows {
                joined.extend_from_slice(&values[row * part.plants..][..part.plants]);
                joined.resize(joined.len() + self.plants - part.plants, padding);
            }
        }
        joined
    }
}
