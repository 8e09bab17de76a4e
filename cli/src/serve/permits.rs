//! Bounds how many threads do one thing at once.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

pub struct Permits(AtomicUsize);

pub struct Permit<'a>(&'a Permits);

impl Permits {
    pub fn new(count: usize) -> Self {
        Self(count.into())
    }

    pub fn take(&self) -> Option<Permit<'_>> {
        let taken = self
            .0
            .fetch_update(Relaxed, Relaxed, |free| free.checked_sub(1));
        taken.ok().map(|_| Permit(self))
    }
}

impl Drop for Permit<'_> {
    fn drop(&mut self) {
        self.0.0.fetch_add(1, Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_refusal_frees_nothing_and_a_drop_frees_one() {
        let permits = Permits::new(1);
        let held = permits.take();
        assert!(held.is_some());
        assert!(permits.take().is_none());
        assert!(permits.take().is_none());
        drop(held);
        assert!(permits.take().is_some());
    }
}
