//! A file for each command: parse, call the cache, reply.

mod apply;
mod config;
mod create;
mod creation;
mod del;
mod describe;
pub mod dry_run;
mod embed;
mod feedback;
mod fetch;
mod get;
mod histograms;
mod invalidate;
mod options;
mod probe;
mod recent;
mod reembed;
mod release;
mod resetstats;
mod scan;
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
    fetch::COMMAND,
    release::COMMAND,
    similar::COMMAND,
    invalidate::COMMAND,
    scan::COMMAND,
    recent::COMMAND,
    embed::COMMAND,
    reembed::COMMAND,
    feedback::COMMAND,
    del::COMMAND,
    stats::COMMAND,
    resetstats::COMMAND,
    create::COMMAND,
    config::COMMAND,
    settings::COMMAND,
];
