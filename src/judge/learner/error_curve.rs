//! The chance of an error at each score, fitted to the outcomes seen.
//!
//! It has two parts: a multiple of the model's own forecast, and a floor of errors that no score
//! foresees. Two numbers need far fewer outcomes than a rate for each band of scores would.

/// Before any outcome, the floor is taken to be this share of the budget.
pub const NOISE_FLOOR: f64 = 0.1;
/// How many errors seen the first guess at the multiple, and at the floor, counts as.
const PRIOR_ERRORS: [f64; 2] = [2.0, 0.5];
const ROUNDS: usize = 8;

/// The outcomes at one score.
pub struct Point {
    pub forecast: f64,
    pub outcomes: f64,
    pub errors: f64,
}

/// The multiple of the forecast, and the floor.
pub struct ErrorCurve([f64; 2]);

impl ErrorCurve {
    /// Each round shares out the errors between the two parts, and fits each to its share.
    pub fn fit(points: impl Iterator<Item = Point> + Clone, budget: f64) -> Self {
        let guess = [1.0, NOISE_FLOOR * budget];
        let mut curve = Self(guess);
        for _ in 0..ROUNDS {
            let mut errors = PRIOR_ERRORS;
            let mut exposure = [0, 1].map(|part| PRIOR_ERRORS[part] / guess[part]);
            for point in points.clone() {
                for (part, shape) in [point.forecast, 1.0].into_iter().enumerate() {
                    errors[part] += point.errors * curve.0[part] * shape / curve.at(point.forecast);
                    exposure[part] += point.outcomes * shape;
                }
            }
            curve = Self([0, 1].map(|part| errors[part] / exposure[part]));
        }
        curve
    }

    pub fn at(&self, forecast: f64) -> f64 {
        self.0[0] * forecast + self.0[1]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_both_the_multiple_and_the_floor() {
        let truth = ErrorCurve([0.6, 0.04]);
        let points = [0.4, 0.2, 0.05, 0.01, 0.001].map(|forecast| (forecast, truth.at(forecast)));
        let points = points.iter().map(|&(forecast, rate)| Point {
            forecast,
            outcomes: 5000.0,
            errors: 5000.0 * rate,
        });
        let ErrorCurve([multiple, floor]) = ErrorCurve::fit(points, 0.05);
        assert!((multiple - 0.6).abs() < 0.03 && (floor - 0.04).abs() < 0.004);
    }
}
