//! What the tests of several topics share, on top of the harness.

pub mod agent_state;
pub mod cases;
pub mod commands;
pub mod crowd;
pub mod durability;
pub mod files;
pub mod fixtures;
pub mod leases;
pub mod listing;
pub mod load;
pub mod memory;
pub mod models;
pub mod pages;
pub mod refusals;
pub mod remote;
pub mod replicas;
pub mod samples;
pub mod shop;
pub mod traffic;
pub mod users;
pub mod vectors;
pub mod workload;
pub mod worst_inputs;

#[path = "../../support/mod.rs"]
mod harness;

pub use harness::*;
