//! How the comparisons of answers have lately come out, which tells how far they can be relied on.

use crate::judge::answers::Agreement;

/// A finding's weight falls by this share with each later one.
const DECAY: f32 = 1.0 / 48.0;
/// The weight of the findings that it takes to say that answers never agree.
const TELLING: f32 = 20.0;

/// A fading count for each [`Agreement`].
#[derive(Clone, Copy, Default)]
pub struct Findings(pub [f32; Agreement::ALL.len()]);

impl Findings {
    pub(super) fn note(&mut self, agreement: Agreement) {
        self.0.iter_mut().for_each(|count| *count *= 1.0 - DECAY);
        self.0[agreement as usize] += 1.0;
    }

    /// The application repeats its answers byte for byte, so other bytes are another answer.
    pub fn are_canned(&self) -> bool {
        self.of(Agreement::Identical) >= (0.1 * self.total()).max(0.5)
    }

    /// Its answers to one question are often worded so alike that their words show it.
    pub fn know_rewordings(&self) -> bool {
        self.of(Agreement::Same) >= (0.25 * self.total()).max(0.5)
    }

    /// Most comparisons cannot tell, so the rest are no fair sample.
    pub fn are_unclear(&self) -> bool {
        self.of(Agreement::Unclear) > 0.5 * self.total()
    }

    pub fn seldom_agree(&self) -> bool {
        let disagreeing = self.of(Agreement::Unclear) + self.of(Agreement::Different);
        self.total() >= TELLING && (self.are_unclear() || disagreeing > 0.85 * self.total())
    }

    fn of(&self, agreement: Agreement) -> f32 {
        self.0[agreement as usize]
    }

    fn total(&self) -> f32 {
        self.0.iter().sum()
    }
}
