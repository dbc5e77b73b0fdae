//! How much a neighbour weighs against the focal plant where their zones overlap.

use serde::Deserialize;
use serde::de::{Deserializer, Error};

use crate::simd::{Lanes, Simd};
use crate::stand::StandView;

#[derive(Clone, Copy, Debug, Deserialize, PartialEq)]
#[serde(rename_all = "snake_case")]
enum Basis {
    Area,
    Size,
    /// Every neighbour overwhelms the plant.
    Nothing,
}

/// A plant's weight is its zone area or its size, to the power `asymmetry`.
#[derive(Clone, Copy, Debug, Deserialize)]
pub struct Weighting {
    #[serde(deserialize_with = "number_or_inf")]
    pub asymmetry: f64,
    weight: Basis,
}

/// JSON has no infinity, so it travels as "inf".
fn number_or_inf<'de, D: Deserializer<'de>>(input: D) -> Result<f64, D::Error> {
    match serde_json::Value::deserialize(input)? {
        word if word == "inf" => Ok(f64::INFINITY),
        value => value.as_f64().ok_or_else(|| D::Error::custom("expected a number")),
    }
}

impl Weighting {
    pub const EQUAL: Self = Self { asymmetry: 0.0, weight: Basis::Size };

    /// Relative weights stop at 2⁷³, where a plant's part is below 10⁻²¹. Ten sums of up to a
    /// hundred million such weights can still be multiplied together.
    pub const OVERWHELMING: f64 = (1u128 << 73) as f64;

    /// The power of size that gives the weight.
    #[inline(always)]
    pub fn power(self, stand: &StandView) -> f64 {
        match self.weight {
            Basis::Area if stand.geometry.exponent == 0.0 => 0.0,
            Basis::Area => 2.0 * stand.geometry.exponent * self.asymmetry,
            Basis::Size | Basis::Nothing => self.asymmetry,
        }
    }

    #[inline(always)]
    pub(super) fn always_yields(self) -> bool {
        self.weight == Basis::Nothing
    }

    /// The column that [`Self::relative`] compares.
    #[inline(always)]
    pub(super) fn column<'a>(self, stand: &StandView<'a>) -> &'a [f64] {
        // Logarithms can tie where sizes do not.
        if self.power(stand).is_finite() { stand.log_size } else { stand.size }
    }

    /// Neighbours' weights over the focal plant's, from their `leads` over it in that column.
    /// Ratios, unlike weights, cannot overflow.
    #[inline(always)]
    pub fn relative<S: Simd>(power: f64, leads: Lanes<S>) -> Lanes<S> {
        let (zero, overwhelming) = (leads.constant(0.0), leads.constant(Self::OVERWHELMING));
        if power.is_finite() {
            (leads * power).exp().min(overwhelming)
        } else {
            zero.lt(leads).select(overwhelming, zero.equals(leads).keep(leads.constant(1.0)))
        }
    }
}
