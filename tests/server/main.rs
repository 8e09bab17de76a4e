//! The module as its users see it, through real servers. One binary, so that it links once.

#[path = "../support/mod.rs"]
mod support;

mod bad_input;
mod blocking;
mod broken_model;
mod budget;
mod client_vectors;
mod command_table;
mod config_example;
mod copies;
mod durability;
mod entries;
mod eviction;
mod exact;
mod expiry;
mod feedback;
mod field_reports;
mod guards;
mod harness;
mod index;
mod lexical;
mod limits;
mod local_model;
mod memo;
mod memory;
mod model_change;
mod multilingual;
mod no_model;
mod partial;
mod persistence;
mod protocols;
mod replication;
mod rung_ages;
mod same_answer;
mod samples;
mod scopes;
mod settings;
mod stats;
mod tags;
mod traffic;
mod transcript;
