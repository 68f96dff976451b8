//! Shares a chance of error among any number of tests.

/// Hands out a chance of error in parts that never add up to more than the whole.
pub struct AlphaSpending {
    alpha: f64,
    drawn: f64,
}

impl AlphaSpending {
    pub fn new(alpha: f64) -> AlphaSpending {
        AlphaSpending { alpha, drawn: 0.0 }
    }

    /// The m-th part is α / (m (m + 1)). It has to be drawn before the runs that it is spent on.
    pub fn draw(&mut self) -> f64 {
        self.drawn += 1.0;
        self.alpha / (self.drawn * (self.drawn + 1.0))
    }
}
