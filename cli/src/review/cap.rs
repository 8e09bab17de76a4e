//! The cap on calls an hour.

use std::time::{Duration, Instant};

const HOUR: Duration = Duration::from_secs(3600);
/// The rest is spread evenly, or a busy cache would go unreviewed for most of each hour.
const BURSTS_AN_HOUR: u32 = 10;

/// A token bucket whose size and hourly refill add up to the cap, so that no hour has more calls.
pub struct Cap {
    interval: Duration,
    /// How far calls may run ahead of an even pace.
    lead: Duration,
    /// When the next call would be due at an even pace.
    due: Instant,
}

impl Cap {
    pub fn new(calls_per_hour: u32, now: Instant) -> Self {
        let early_calls = (calls_per_hour / BURSTS_AN_HOUR).saturating_sub(1);
        // The division rounds down, which would let one more call into the hour.
        let interval = HOUR / (calls_per_hour - early_calls) + Duration::from_nanos(1);
        Self {
            interval,
            lead: interval * early_calls,
            due: now,
        }
    }

    /// How long until a call is allowed.
    pub fn wait(&self, now: Instant) -> Duration {
        self.due.saturating_duration_since(now + self.lead)
    }

    pub fn count_call(&mut self, now: Instant) {
        self.due = self.due.max(now) + self.interval;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tenth_may_go_at_once_and_no_hour_has_more_than_the_cap_even_after_a_rest() {
        for limit in [1, 2, 7, 20, 999, 1000] {
            let start = Instant::now();
            let (mut cap, mut now) = (Cap::new(limit, start), start + 5 * HOUR);
            let call = |_| {
                now += cap.wait(now);
                cap.count_call(now);
                now
            };
            let calls: Vec<_> = (0..3 * limit).map(call).collect();
            let limit = limit as usize;
            let at_once = calls.iter().filter(|&&call| call == calls[0]).count();
            assert_eq!(at_once, (limit / 10).max(1));
            assert!(calls[limit - 1] - calls[0] < HOUR, "{limit}");
            for run in calls.windows(limit + 1) {
                assert!(run[limit] - run[0] >= HOUR, "{limit}");
            }
        }
    }
}
