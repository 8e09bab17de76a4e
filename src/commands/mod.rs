//! A file for each command: parse, call the cache, reply.

mod apply;
mod arguments;
mod config;
mod create;
mod del;
mod describe;
pub mod dry_run;
mod embed;
mod feedback;
mod fetch;
mod get;
mod grounds;
mod histograms;
mod invalidate;
mod open;
mod options;
mod query_vector;
mod recent;
mod reembed;
mod release;
mod resetstats;
mod review;
mod scan;
mod set;
mod settings;
mod similar;
mod stats;
mod verdict;

use crate::server::Command;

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
    review::COMMAND,
    verdict::COMMAND,
    del::COMMAND,
    stats::COMMAND,
    resetstats::COMMAND,
    create::COMMAND,
    config::COMMAND,
    settings::COMMAND,
];
