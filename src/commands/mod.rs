//! A file for each command: parse, call the cache, reply.

mod apply;
mod config;
mod create;
mod del;
mod describe;
mod feedback;
mod get;
mod options;
mod probe;
mod resetstats;
mod set;
mod settings;
mod similar;
mod stats;
mod vocabulary;

use crate::server::{Command, Failure};

type Result<T> = std::result::Result<T, Failure>;

pub const ALL: &[Command] = &[
    get::COMMAND,
    set::COMMAND,
    apply::COMMAND,
    similar::COMMAND,
    feedback::COMMAND,
    del::COMMAND,
    stats::COMMAND,
    resetstats::COMMAND,
    create::COMMAND,
    config::COMMAND,
    settings::COMMAND,
];
