//! The `scache` program: what redis-cli cannot do for an operator. It knows the module only through its commands.
//!
//! This file reads the command line, and turns a failure into a plain message.

mod caches;
mod connection;
mod export;
mod load;
mod notice;
mod reply;
mod report;
mod review;
mod serve;
mod table;
mod terminal;
mod tune;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use connection::Target;

const EXAMPLES: &str = "\
Examples:
  scache load faq faq.csv                  warm a cache from a spreadsheet
  scache export faq > faq.jsonl            a copy that load restores
  scache tune labelled.csv                 find the settings that suit your questions
  scache review faq --upstream URL --model NAME
                                           have an LLM check near matches
  scache report --url rediss://cache:6380  how every cache is doing
  scache serve                             Prometheus metrics and a dashboard

'scache COMMAND --help' has more.";

/// Warms, exports, tunes, reviews and watches the caches of the scache Redis module.
#[derive(Parser)]
#[command(name = "scache", version, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    target: Target,
}

#[derive(Subcommand)]
enum Command {
    Load(load::Arguments),
    Export(export::Arguments),
    Tune(tune::Arguments),
    Review(review::Arguments),
    Report(report::Arguments),
    Serve(serve::Arguments),
}

fn main() -> ExitCode {
    let Cli { command, target } = Cli::parse();
    let outcome = match command {
        Command::Load(arguments) => load::run(&target, &arguments),
        Command::Export(arguments) => export::run(&target, &arguments),
        Command::Tune(arguments) => tune::run(&target, &arguments),
        Command::Review(arguments) => review::run(&target, &arguments),
        Command::Report(arguments) => report::run(&target, &arguments),
        Command::Serve(arguments) => serve::run(&target, &arguments),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            for line in format!("scache: {error:#}").lines() {
                // A message may quote a file or a server, and nobody may be left to read it.
                let _ = writeln!(io::stderr(), "{}", terminal::printable(line));
            }
            ExitCode::FAILURE
        }
    }
}
