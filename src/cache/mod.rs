//! One cache: entries, indexes, settings and counters. Nothing here knows Redis.
//!
//! Time and randomness are arguments. Every change that replicas must repeat goes to the journal,
//! which the caller drains. A method that returns an error has changed nothing.

mod browse;
mod changes;
mod codec;
mod configure;
mod error;
mod event;
mod expiry;
mod finish;
mod footprint;
mod format;
mod graphs;
mod id;
mod learn;
mod leases;
mod leasing;
pub mod limits;
mod load;
mod lookup;
pub mod parse;
mod review;
mod selector;
pub mod settings;
mod snapshot;
mod space;
mod state;
pub mod stats;
mod store;
#[cfg(test)]
mod tests;
mod trial;

pub use browse::Sweep;
pub use changes::{Condition, Embedded, RestoredState, Write, Written};
pub use error::{Error, Result, quoted};
pub use event::Event;
pub use expiry::{Expiry, Relief};
pub use footprint::count_size_classes;
pub use format::{Contents, FORMAT_VERSION};
pub use id::EntryId;
pub use leases::{Claim, Holder, LeaseRequest};
pub use lookup::{
    Candidate, Filter, Found, Lookup, Match, Outcome, Query, QueryVector, Reason, Rule,
};
pub use review::Offer;
pub use selector::{Meaning, Selector};
pub use settings::{Change, ClientVector, ModelInfo, Settings};
pub use state::Cache;
pub use store::{
    Body, CaseId, Details, Entry, MAX_APPROVALS, MAX_COST, MAX_VETOES, Slot, StoreOptions,
    VectorState, check_reply, count_unpacking_to,
};
pub use trial::Trial;
