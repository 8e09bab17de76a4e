//! What a write asks for, and what became of it.

use crate::cache::expiry::Expiry;
use crate::cache::id::EntryId;
use crate::cache::lookup::Query;
use crate::cache::settings::ClientVector;
use crate::cache::store::{Details, VectorState};
use crate::vector::Vector;

/// What `NX` or `XX` demands of the live entry.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Condition {
    #[default]
    Always,
    IfAbsent,
    IfPresent,
}

/// What the cache's embedder made of a query.
pub type Embedded<'a> = VectorState<&'a Vector>;

/// What an exported entry has gathered in its life, for a write that restores it.
#[derive(Clone, Debug, Default)]
pub struct RestoredState {
    /// The TTL from which hits renew it.
    pub renew_ms: Option<u64>,
    pub vetoes: Vec<EntryId>,
    pub approvals: Vec<EntryId>,
    pub hits: u32,
}

/// One SET, with its arguments checked.
pub struct Write<'a> {
    pub query: &'a Query<'a>,
    pub answer: &'a [u8],
    pub details: &'a Details<'a>,
    pub vector: Option<&'a ClientVector<'a>>,
    pub embedded: Embedded<'a>,
    pub expiry: Expiry,
    /// In place of the cache's `STALE`.
    pub grace_seconds: Option<u64>,
    pub written_at: Option<u64>,
    pub condition: Condition,
    pub lease: Option<&'a [u8]>,
    pub restored: RestoredState,
}

/// What became of a write.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Written {
    Stored,
    /// Stored, and not matched by meaning until `attach_vector` is called.
    AwaitingVector,
    /// The entry's time had already passed, so the write only removed the old one.
    Expired,
    /// The condition did not hold, or the lease was overtaken.
    Skipped,
}
