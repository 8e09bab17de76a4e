//! How long to wait after a failure.

use std::time::Duration;

const FIRST_WAIT: Duration = Duration::from_secs(1);
/// So that reviewers which failed together do not return together.
const JITTER: f64 = 0.25;

/// Waits that double with each failure in a row.
pub struct Backoff {
    longest: Duration,
    failures: u32,
}

impl Backoff {
    pub fn up_to(longest: Duration) -> Self {
        Self {
            longest,
            failures: 0,
        }
    }

    /// Since the last success.
    pub fn failures(&self) -> u32 {
        self.failures
    }

    /// Counts a failure, and returns the wait after it.
    pub fn fail(&mut self) -> Duration {
        let wait = FIRST_WAIT.saturating_mul(2_u32.saturating_pow(self.failures));
        self.failures = self.failures.saturating_add(1);
        wait.min(self.longest)
            .mul_f64(1.0 - JITTER * fastrand::f64())
    }

    pub fn succeed(&mut self) {
        self.failures = 0;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn waits_double_up_to_the_longest_and_a_success_starts_them_again() {
        let mut backoff = Backoff::up_to(Duration::from_secs(10));
        let assert_waits = |backoff: &mut Backoff, seconds: f64| {
            let wait = backoff.fail().as_secs_f64();
            assert!((0.75 * seconds..=seconds).contains(&wait), "{wait}");
        };
        for seconds in [1.0, 2.0, 4.0, 8.0].into_iter().chain([10.0; 100]) {
            assert_waits(&mut backoff, seconds);
        }
        backoff.succeed();
        assert_waits(&mut backoff, 1.0);
    }
}
