//! Compensated summation.

/// A sum from which large terms can be taken again without losing the small ones.
#[derive(Clone, Copy, Default)]
pub struct RunningSum {
    rounded: f64,
    error: f64,
}

impl RunningSum {
    /// Knuth's two-sum.
    #[inline(always)]
    pub fn add(&mut self, term: f64) {
        let rounded = self.rounded + term;
        let part = rounded - self.rounded;
        self.error += (self.rounded - (rounded - part)) + (term - part);
        self.rounded = rounded;
    }

    #[inline(always)]
    pub fn value(self) -> f64 {
        self.rounded + self.error
    }
}
