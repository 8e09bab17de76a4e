//! A set of names in 128 bits. A collision hides a difference, and never makes one up.

use std::ops::{BitOr, BitOrAssign};

use super::super::digest::quick_hash;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Names([u64; 2]);

impl Names {
    pub fn of(name: &str) -> Names {
        let hash = quick_hash(name);
        Names([1 << (hash % 64), 1 << (hash / 64 % 64)])
    }

    pub fn is_empty(self) -> bool {
        self == Names::default()
    }

    /// A shared name would have a bit in both halves.
    pub fn is_disjoint(self, other: Names) -> bool {
        self.0[0] & other.0[0] == 0 || self.0[1] & other.0[1] == 0
    }
}

impl BitOr for Names {
    type Output = Names;

    fn bitor(self, other: Names) -> Names {
        Names([self.0[0] | other.0[0], self.0[1] | other.0[1]])
    }
}

impl BitOrAssign for Names {
    fn bitor_assign(&mut self, other: Names) {
        *self = *self | other;
    }
}
