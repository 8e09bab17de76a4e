//! When entries end. Lookups hide an expired entry at once; a primary removes it a little later.

use super::counters::Counter;
use super::store::NEVER;
use super::{Cache, Settings, Slot};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Expiry {
    /// The cache's `TTL`, with jitter.
    #[default]
    Default,
    At(u64),
    Never,
}

impl Expiry {
    /// `dice` is uniform in `0..1`.
    pub(super) fn deadline(self, settings: &Settings, now: u64, dice: f64) -> u64 {
        match self {
            Self::At(deadline) => deadline,
            Self::Never => NEVER,
            Self::Default if settings.ttl == 0 => NEVER,
            Self::Default => {
                let spread = 1.0 + settings.jitter * (2.0 * dice - 1.0);
                now + ((settings.ttl * 1000) as f64 * spread).round().max(1.0) as u64
            }
        }
    }
}

impl Cache {
    /// A limit of 0 seconds is no limit.
    pub(super) fn is_older_than(&self, slot: Slot, seconds: u64, now: u64) -> bool {
        seconds > 0 && self.entry(slot).age_ms(now) > seconds * 1000
    }

    /// Removes the entry that expired first, if any has.
    pub(super) fn expire_one(&mut self, now: u64) -> bool {
        let Some((_, slot)) = self
            .store
            .next_deadline()
            .filter(|&(deadline, _)| deadline <= now)
        else {
            return false;
        };
        self.remove(slot);
        self.counters.add(Counter::Expirations, 1);
        true
    }
}
