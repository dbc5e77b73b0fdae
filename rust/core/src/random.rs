//! Random streams keyed by what they are for, so that no draw depends on threads or on other draws.

use rand::{Rng, RngExt, SeedableRng};
use rand_distr::{Exp1, StandardNormal};
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};

/// The numbers are part of every result: never reorder them.
#[derive(Clone, Copy)]
pub enum Purpose {
    Positions = 1,
    Sizes = 2,
    PlantFactor = 3,
    StepFactor = 4,
    Picks = 5,
    ContactTies = 6,
    Background = 7,
    Thinning = 8,
    Ground = 9,
    Weather = 10,
    MappedSizes = 11,
    Parameters = 12,
    ReplicateParameters = 13,
    Start = 14,
    Draws = 15,
    Births = 16,
}

/// A point in the tree seed → replicate → purpose → step → plant.
#[derive(Clone, Copy)]
pub struct Key(u64);

impl Key {
    pub fn new(seed: u64, replicate: u64) -> Self {
        Self(0).child(seed).child(replicate)
    }

    #[inline]
    pub fn child(self, number: u64) -> Self {
        Self(SplitMix64::seed_from_u64(self.0 ^ number).next_u64())
    }

    pub fn of(self, purpose: Purpose) -> Self {
        self.child(purpose as u64)
    }

    /// A uniform 64-bit number.
    pub fn bits(self) -> u64 {
        self.0
    }

    /// A generator for many draws.
    pub fn stream(self) -> Xoshiro256PlusPlus {
        Xoshiro256PlusPlus::seed_from_u64(self.0)
    }

    /// A generator that costs nothing to start, for a few draws.
    #[inline]
    pub fn draws(self) -> SplitMix64 {
        SplitMix64::seed_from_u64(self.0)
    }
}

#[inline]
pub fn uniform(generator: &mut impl Rng) -> f64 {
    generator.random()
}

#[inline]
pub fn normal(generator: &mut impl Rng) -> f64 {
    generator.sample(StandardNormal)
}

#[inline]
pub fn exponential(generator: &mut impl Rng) -> f64 {
    generator.sample(Exp1)
}

/// A number for the draws that belong to a name, so that other names do not change them.
pub fn stream_number(name: &str) -> u64 {
    name.bytes().fold(Key(0), |key, byte| key.child(byte.into())).bits()
}

/// Turns standard normal values into lognormal ones with mean 1.
#[derive(Clone, Copy)]
pub struct UnitLognormal {
    sigma: f64,
}

impl UnitLognormal {
    pub fn with_variance(variance: f64) -> Self {
        let sigma = libm::log1p(variance).sqrt();
        Self { sigma }
    }

    pub fn at(self, standard: f64) -> f64 {
        libm::exp(self.sigma * (standard - 0.5 * self.sigma))
    }
}
