//! An entry's id.

use std::fmt;

use md5::{Digest, Md5};

use super::error::Result;
use super::parse;

/// The MD5 of the scope's length (4 bytes, big-endian), the scope and the exact key.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct EntryId(pub [u8; 16]);

impl EntryId {
    pub(super) const FIRST: Self = Self([0; 16]);
    pub(super) const LAST: Self = Self([u8::MAX; 16]);

    pub(super) fn of(scope: &[u8], key: &[u8]) -> Self {
        let length = (scope.len() as u32).to_be_bytes();
        Self(
            Md5::new()
                .chain_update(length)
                .chain_update(scope)
                .chain_update(key)
                .finalize()
                .into(),
        )
    }

    /// A number from 0 to 1 that is as good as random, and the same on every server.
    pub(super) fn hash_fraction(self) -> f64 {
        f64::from(self.prefix()) / 2_f64.powi(32)
    }

    pub(super) fn prefix(self) -> u32 {
        u32::from_be_bytes([self.0[0], self.0[1], self.0[2], self.0[3]])
    }

    pub fn parse(hex: &[u8]) -> Result<Self> {
        std::str::from_utf8(hex)
            .ok()
            .filter(|hex| hex.len() == 32 && hex.bytes().all(|digit| digit.is_ascii_hexdigit()))
            .and_then(|hex| u128::from_str_radix(hex, 16).ok())
            .map(|id| Self(id.to_be_bytes()))
            .ok_or_else(|| {
                parse::bad_value("ID", "the 32 hex digits that SCACHE.SET returned", hex)
            })
    }
}

impl fmt::Display for EntryId {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{:032x}", u128::from_be_bytes(self.0))
    }
}
