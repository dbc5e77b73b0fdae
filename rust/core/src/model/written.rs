//! A scenario's formulas as Python hands them over.
//!
//! The parts of a species' life are among its names, behind an underscore that users' names lack:
//! `_growth`, `_when`, `_hazard`, `_crown`, `_seeds` and `_establishment`.

use std::collections::BTreeMap;

use serde::Deserialize;

use crate::competition::Competition;
use crate::formula::Text;
use crate::growth::Growth;
use crate::placement::Sizes;
use crate::stand::Geometry;

#[derive(Debug, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Entry {
    Number(f64),
    /// Draws with the same `stream` use the same random numbers.
    Drawn {
        law: Sizes,
        stream: String,
        per_replicate: bool,
        /// A column of the stem map, which comes before the draw.
        mapped: Option<String>,
    },
    /// A column of the stem map.
    Column(String),
    Formula(Text),
    Rule(Growth, Geometry),
}

#[derive(Debug, Deserialize)]
pub struct Vocabulary {
    /// Empty in a scenario without species.
    pub name: String,
    pub names: BTreeMap<String, Entry>,
}

#[derive(Debug, Deserialize)]
pub struct State {
    pub name: String,
    pub start: Text,
    /// A column of the stem map, which comes before `start`.
    pub mapped: Option<String>,
    pub next: Option<Text>,
    pub rate: Option<Text>,
}

#[derive(Debug, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum LayerText {
    Zones { rule: Competition, radius: Text, weight: Text, body: Option<Text> },
    Overlap { rule: Competition, radius: Text },
    Neighbours { radius: Text, sum: Text },
    Stand { sum: Text, larger: Option<Text> },
}

#[derive(Debug, Deserialize)]
pub struct Written {
    pub species: Vec<Vocabulary>,
    pub states: Vec<State>,
    /// One named `share` stands for `competition`.
    pub layers: BTreeMap<String, LayerText>,
    /// For each thinning: two tests that a plant must pass to be taken, and its rank.
    pub thinnings: Vec<Option<[Text; 3]>>,
    /// What snapshots keep of each plant, and what records sum over the stand.
    pub of_plants: Vec<Text>,
    pub summed: Vec<Text>,
    pub origin: [f64; 2],
    pub step: f64,
}
