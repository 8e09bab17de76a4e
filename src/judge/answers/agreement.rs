//! What a comparison of two answers can find.

/// Lessons store these by their number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Agreement {
    /// The same bytes, or the same `ANSWERID`.
    Identical,
    /// The same facts and words, or the same program.
    Same,
    /// As near in meaning as two answers to one question are. That makes them likely the same, and no more.
    Alike,
    Different,
    /// No evidence either way.
    Unclear,
}

impl Agreement {
    pub const ALL: [Self; 5] = [
        Self::Identical,
        Self::Same,
        Self::Alike,
        Self::Different,
        Self::Unclear,
    ];

    pub fn agrees(self) -> bool {
        matches!(self, Self::Identical | Self::Same | Self::Alike)
    }
}
