//! What is kept of a run.

mod plants;
mod series;
mod statistics;

pub use plants::{PlantRecorder, PlantRecords};
pub use series::{MEASURES, Recorder, Series};
