//! The simulation engine of zoi-rs. It knows nothing of Python.

#![forbid(unsafe_code)]

mod competition;
pub mod delimited;
mod error;
mod growth;
pub mod likelihood;
mod mortality;
mod pattern;
mod placement;
mod random;
mod record;
mod resources;
mod run;
mod runtime;
mod scenario;
mod simd;
mod space;
mod stand;
mod step;

pub use competition::{Competition, Kernel};
pub use error::{Error, Result};
pub use mortality::CAUSES;
pub use pattern::{EdgeCorrection, Outline, Pattern};
pub use record::{MEASURES, PlantRecords, Series};
pub use run::{Output, simulate, zone_shares};
pub use runtime::Runtime;
pub use scenario::{Scenario, from_json};
pub use simd::Level;
pub use space::Plot;
