//! The program as its users see it, against real servers. One binary, so that it links once.

#[path = "../../../tests/support/mod.rs"]
mod support;

mod monitoring;
mod program;
mod serve;
