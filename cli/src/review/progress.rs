//! Shows a run's tally: as a live line on a terminal, and elsewhere as a log line now and then.

use std::collections::HashSet;
use std::fmt::Display;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use super::tally::Tally;
use crate::notice::notice;
use crate::terminal::printable;

const LOG_INTERVAL: Duration = Duration::from_secs(60);
const TICK: Duration = Duration::from_millis(250);
const MAX_REMARKS: usize = 100;

/// Shared by the thread that reviews and the one that waits for a signal.
pub struct Progress {
    line: ProgressBar,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    tally: Tally,
    has_news: bool,
    logged_at: Option<Instant>,
    remarks: HashSet<String>,
}

impl Progress {
    pub fn new() -> Self {
        let style = ProgressStyle::with_template("{spinner} {prefix}: {wide_msg}");
        let line = ProgressBar::new_spinner().with_style(style.expect("a valid template"));
        if !line.is_hidden() {
            line.enable_steady_tick(TICK);
        }
        Self {
            line,
            state: Mutex::default(),
        }
    }

    pub fn tally(&self) -> Tally {
        self.state().tally.clone()
    }

    pub fn count(&self, change: impl FnOnce(&mut Tally)) {
        let mut state = self.state();
        change(&mut state.tally);
        state.has_news = true;
    }

    /// Says what the reviewer is about to do, beside the tally so far.
    pub fn show(&self, activity: &'static str) {
        let mut state = self.state();
        self.line.set_prefix(activity);
        self.line.set_message(state.tally.to_string());
        let is_due = (state.logged_at).is_none_or(|at| at.elapsed() >= LOG_INTERVAL);
        if self.line.is_hidden() && state.has_news && is_due {
            notice(&state.tally);
            (state.has_news, state.logged_at) = (false, Some(Instant::now()));
        }
    }

    pub fn notice(&self, message: impl Display) {
        self.line.suspend(|| notice(printable(message.to_string())));
    }

    /// For what may happen with every case, and the tally counts anyway.
    pub fn notice_once(&self, message: String) {
        let remarks = &mut self.state().remarks;
        if remarks.len() < MAX_REMARKS && remarks.insert(message.clone()) {
            self.notice(message);
        }
    }

    /// Returns the summary.
    pub fn finish(&self) -> String {
        self.line.finish_and_clear();
        format!("Reviewed: {}.", self.tally())
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
