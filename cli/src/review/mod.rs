//! `scache review`: has a chat model give the verdicts on a cache's open cases.

mod arguments;
mod backoff;
mod cap;
mod case;
mod progress;
mod prompt;
mod queue;
mod reviewer;
mod tally;
mod upstream;

use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, mpsc};
use std::thread;

use anyhow::{Context, Result, anyhow, bail};

use crate::connection::Target;
use crate::notice::summarise;
use crate::terminal::quoted;
pub use arguments::Arguments;
use progress::Progress;
use queue::Queue;
use reviewer::Reviewer;
use upstream::Upstream;

enum End {
    Signal,
    Outcome(Result<()>),
}

pub fn run(target: &Target, arguments: &Arguments) -> Result<()> {
    let key = arguments.key.as_encoded_bytes();
    let upstream = Upstream::new(arguments)?;
    let queue =
        Queue::open(target, key).with_context(|| format!("cannot review {}", quoted(key)))?;
    let (ends, end) = mpsc::channel();
    let signals = ends.clone();
    ctrlc::set_handler(move || drop(signals.send(End::Signal)))?;

    let progress = Arc::new(Progress::new());
    progress.notice(format_args!(
        "reviewing {} with {}, in at most {} calls an hour",
        quoted(key),
        arguments.model,
        arguments.calls_per_hour
    ));
    // On a thread of its own, so that a signal waits for no call. A claimed case is offered again by the server.
    let mut reviewer = Reviewer::new(queue, upstream, progress.clone(), arguments);
    thread::spawn(move || {
        let outcome = panic::catch_unwind(AssertUnwindSafe(|| reviewer.run()));
        let outcome = outcome.unwrap_or_else(|_| Err(anyhow!("internal error")));
        drop(ends.send(End::Outcome(outcome)));
    });

    let end = end.recv()?;
    summarise(&progress.finish());
    match end {
        End::Outcome(outcome) => outcome,
        End::Signal if arguments.until_empty => bail!("interrupted before the queue was empty"),
        End::Signal => Ok(()),
    }
}
