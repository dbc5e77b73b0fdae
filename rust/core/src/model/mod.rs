//! A scenario's formulas, checked and made ready to run on a stand.

mod compile;
mod failure;
mod names;
mod scene;
mod written;

pub use scene::{Moment, Scene};
pub use written::{Entry, Written};

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use crate::competition::Competition;
use crate::formula::{Graph, Id, Needs, Program, Text};
use crate::stand::MAX_SIZE;

/// The values that a formula may give.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Bounds {
    /// Part of a formula, which may be NaN in a branch that is not taken.
    Unchecked,
    /// Anything but NaN.
    Any,
    Finite,
    Radius,
    Amount,
    NotNegative,
    Chance,
}

impl Bounds {
    pub fn range(self) -> RangeInclusive<f64> {
        match self {
            Self::Unchecked | Self::Any => f64::NEG_INFINITY..=f64::INFINITY,
            Self::Finite => f64::MIN..=f64::MAX,
            Self::Radius => 0.0..=MAX_SIZE,
            Self::Amount => 0.0..=f64::MAX,
            Self::NotNegative => 0.0..=f64::INFINITY,
            Self::Chance => 0.0..=1.0,
        }
    }

    fn expected(self) -> &'static str {
        match self {
            Self::Unchecked | Self::Any => "a number",
            Self::Finite => "a finite number",
            Self::Radius => "a radius, neither negative nor above 1e140",
            Self::Amount => "a finite number that is not negative",
            Self::NotNegative => "a number that is not negative",
            Self::Chance => "a chance from 0 to 1",
        }
    }
}

/// A formula as it was written, for messages.
struct Source {
    text: Text,
    /// Each name in it, with its node and, if it is a formula too, its source.
    names: Vec<(String, Id, Option<usize>)>,
}

/// One number that the engine asks of each plant.
#[derive(Clone)]
pub struct Quantity {
    pub node: Id,
    pub bounds: Bounds,
    /// For each species, unless a built-in rule gives the number.
    sources: Vec<Option<usize>>,
}

/// Quantities that are worked out together, a column each.
#[derive(Default)]
pub struct Sheet {
    program: Program,
    pub quantities: Vec<Quantity>,
    pub needs: Needs,
}

impl Sheet {
    /// Empty columns for it to fill.
    pub fn blank(&self) -> Vec<Vec<f64>> {
        vec![Vec::new(); self.quantities.len()]
    }
}

/// A formula of a distance. Its inputs are the columns of its layer, from `first_column` on.
pub struct Paired {
    pub program: Program,
    pub quantity: Quantity,
    pub first_column: usize,
}

/// The first column of a layer is its radius or, for `Stand`, its term.
pub enum Kind<'a> {
    /// The further columns are the weight, its logarithm, and any body.
    Zones(&'a Competition),
    /// What the rule leaves of 1.
    Overlap(&'a Competition),
    Profile(&'a Competition, Paired),
    Neighbours(Paired),
    /// A second column says which plants are larger.
    Stand,
}

pub struct Layer<'a> {
    pub kind: Kind<'a>,
    pub columns: Sheet,
}

pub struct Model<'a> {
    pub written: &'a Written,
    graph: Graph,
    sources: Vec<Source>,
    /// Each depends only on those before it.
    pub layers: Vec<Layer<'a>>,
    /// The layer that stands for `competition`, if one does.
    pub share_layer: Option<usize>,
    /// Plants carry their states, and then these.
    pub carried_parameters: Vec<&'a str>,
    /// The names on which the run depends.
    pub used: BTreeSet<String>,
    pub starts: Sheet,
    pub crown: Option<Sheet>,
    /// Growth, then the rates of the `flowing` states.
    pub rates: Sheet,
    pub flowing: Vec<usize>,
    /// As `rates`, and then `mortality.when`.
    pub judged: Sheet,
    /// The next values of the `stepped` states, then the hazard, then the seeds.
    pub once_a_step: Sheet,
    pub stepped: Vec<usize>,
    /// A seed's chance of establishment, and the seeds that it will bear itself.
    pub seedlings: Sheet,
    /// For each thinning with formulas: two tests that a plant must pass, and its rank.
    pub thinnings: Vec<Option<Sheet>>,
    pub of_plants: Sheet,
    pub summed: Sheet,
}

impl Model<'_> {
    /// A quantity's value, if it is the same for every plant at all times.
    pub fn constant(&self, quantity: &Quantity) -> Option<f64> {
        self.graph.constant(quantity.node)
    }

    pub fn has_hazard(&self) -> bool {
        self.constant(&self.once_a_step.quantities[self.stepped.len()]) != Some(0.0)
    }
}
