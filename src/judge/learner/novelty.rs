//! Notices a new topic from the writes alone, long before its wrong hits would show in audits.

/// The share of recent writes that a change is expected to make novel, on top of thrice the usual one.
const JUMP: f64 = 0.15;
/// Where this share of writes is novel anyway, a few more say nothing.
const MAX_USUAL: f32 = 0.25;
const MIN_USUAL: f64 = 0.02;
const MEMORY: f32 = 200.0;
/// The log-likelihood ratio at which a run of novel writes means that the traffic has changed.
const ALARM: f32 = 12.0;

/// How often a new query has no neighbour at all, and the CUSUM of a rise in that.
#[derive(Clone, Copy)]
pub struct Novelty {
    pub usual: f32,
    pub cusum: f32,
}

impl Default for Novelty {
    fn default() -> Self {
        Self {
            usual: 2.0 * MAX_USUAL,
            cusum: 0.0,
        }
    }
}

impl Novelty {
    /// Returns whether the traffic has changed.
    pub(super) fn observe(&mut self, is_novel: bool) -> bool {
        if self.usual < MAX_USUAL {
            let usual = f64::from(self.usual).max(MIN_USUAL);
            let changed = 3.0 * usual + JUMP;
            let odds = if is_novel {
                changed / usual
            } else {
                (1.0 - changed) / (1.0 - usual)
            };
            self.cusum = (self.cusum + libm::log(odds) as f32).max(0.0);
        }
        self.usual += (f32::from(is_novel) - self.usual) / MEMORY;
        let has_changed = self.cusum >= ALARM;
        if has_changed {
            *self = Self::default();
        }
        has_changed
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_run_of_novel_writes_is_a_change_and_a_steady_share_is_none() {
        let mut random = fastrand::Rng::with_seed(1);
        for share in [0.01, 0.1, 0.6] {
            let mut novelty = Novelty::default();
            assert!(!(0..20_000).any(|_| novelty.observe(random.f32() < share)));
            let is_noticed = (0..20).any(|_| novelty.observe(true));
            assert_eq!(is_noticed, share < MAX_USUAL);
        }
    }
}
