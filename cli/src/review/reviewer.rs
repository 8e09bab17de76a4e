//! The loop: claim a case, ask the model, pass on its verdict.

use std::collections::VecDeque;
use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;
use std::thread::sleep;
use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use serde_json::Value;

use super::arguments::Arguments;
use super::backoff::Backoff;
use super::cap::Cap;
use super::case::{Case, Verdict};
use super::progress::Progress;
use super::prompt;
use super::queue::{Queue, Trouble};
use super::upstream::{Completion, Fault, Upstream};

const POLL_INTERVAL: Duration = Duration::from_secs(1);
/// What a lease has beyond one call's timeout, for retries and for the verdict's way back.
const LEASE_MARGIN: Duration = Duration::from_secs(60);
const MAX_UPSTREAM_WAIT: Duration = Duration::from_secs(300);
const MAX_SERVER_WAIT: Duration = Duration::from_secs(10);
/// A case that breaks the endpoint must not hold up the others.
const MAX_TRIES_OF_A_CASE: u32 = 3;
/// Under `--until-empty`, so many failures in a row are an outage.
const MAX_FAILURES: u32 = 2 * MAX_TRIES_OF_A_CASE;
/// So many cases in vain before any verdict mean that the model or the request is unfit.
const MAX_FALSE_STARTS: u32 = 10;
const MAX_PASSED_OVER: usize = 10_000;

/// Reviews one case at a time.
pub struct Reviewer {
    queue: Queue,
    upstream: Upstream,
    progress: Arc<Progress>,
    timeout: Duration,
    until_empty: bool,
    cap: Cap,
    backoff: Backoff,
    /// The end of the wait after a failed call.
    resume_at: Instant,
    /// Hashes of the cases that got no verdict. The server offers them again, and they are not paid for again.
    passed_over: VecDeque<u64>,
    hasher: RandomState,
    false_starts: u32,
}

impl Reviewer {
    pub fn new(
        queue: Queue,
        upstream: Upstream,
        progress: Arc<Progress>,
        arguments: &Arguments,
    ) -> Self {
        let now = Instant::now();
        Self {
            queue,
            upstream,
            progress,
            timeout: Duration::from_secs(arguments.timeout),
            until_empty: arguments.until_empty,
            cap: Cap::new(arguments.calls_per_hour, now),
            backoff: Backoff::up_to(MAX_UPSTREAM_WAIT),
            resume_at: now,
            passed_over: VecDeque::new(),
            hasher: RandomState::new(),
            false_starts: 0,
        }
    }

    pub fn run(&mut self) -> Result<()> {
        let lease = self.timeout + LEASE_MARGIN;
        loop {
            // Before the claim, so that no case is kept from other reviewers meanwhile.
            self.await_turn();
            match self.on_server(|queue| queue.claim(lease))? {
                Some(case) if self.passed_over.contains(&self.hasher.hash_one(&case)) => {}
                Some(case) => self.review(&case, Instant::now() + lease)?,
                None if self.until_empty && self.backoff.failures() > 0 => {
                    bail!("the endpoint failed on the last case, which stays open")
                }
                None if self.until_empty => return Ok(()),
                None => {
                    self.progress.show("no case is waiting");
                    sleep(POLL_INTERVAL);
                }
            }
        }
    }

    fn review(&mut self, case: &Case, lease_end: Instant) -> Result<()> {
        let messages = match prompt::messages(case) {
            Ok(messages) => messages,
            Err(cause) => {
                self.progress.count(|tally| tally.skipped += 1);
                self.pass_over(case, &format!("skipped a case: {cause}"));
                return Ok(());
            }
        };
        for _ in 0..MAX_TRIES_OF_A_CASE {
            if Instant::now() + self.time_to_turn() + self.timeout > lease_end {
                break;
            }
            self.await_turn();
            match self.call(&messages) {
                Ok(completion) => return self.conclude(case, completion),
                Err(Fault::Refused(cause)) => {
                    self.progress.count(|tally| tally.skipped += 1);
                    return self.spent_in_vain(case, &format!("skipped a case: {cause}"));
                }
                Err(Fault::Passing { cause, retry_after }) => self.back_off(&cause, retry_after)?,
                Err(Fault::Lasting(cause)) => bail!("{cause}"),
            }
        }
        Ok(())
    }

    fn call(&mut self, messages: &Value) -> Result<Completion, Fault> {
        self.cap.count_call(Instant::now());
        self.progress.show("asking");
        self.progress.count(|tally| tally.calls += 1);
        let outcome = self.upstream.complete(messages);
        self.progress.count(|tally| match &outcome {
            Ok(completion) => {
                tally.tokens_in += u64::from(completion.tokens_in);
                tally.tokens_out += u64::from(completion.tokens_out);
            }
            Err(_) => tally.failed_calls += 1,
        });
        if !matches!(outcome, Err(Fault::Passing { .. })) {
            self.backoff.succeed();
        }
        outcome
    }

    fn conclude(&mut self, case: &Case, completion: Completion) -> Result<()> {
        let plain = |text: String| prompt::verdict(&text).ok_or("it was not a plain GOOD or BAD");
        let verdict = match completion.text.and_then(plain) {
            Ok(verdict) => verdict,
            Err(cause) => {
                self.progress.count(|tally| tally.dropped += 1);
                return self.spent_in_vain(case, &format!("dropped a reply: {cause}"));
            }
        };
        let was_open = self.on_server(|queue| queue.settle(case, verdict))?;
        self.progress.count(|tally| match verdict {
            _ if !was_open => tally.late += 1,
            Verdict::Good => tally.good += 1,
            Verdict::Bad => tally.bad += 1,
        });
        Ok(())
    }

    fn spent_in_vain(&mut self, case: &Case, what: &str) -> Result<()> {
        self.pass_over(case, what);
        if !self.progress.tally().has_verdict() {
            self.false_starts += 1;
        }
        if self.false_starts >= MAX_FALSE_STARTS {
            bail!(
                "the first {MAX_FALSE_STARTS} cases got no verdict; try another --model, or check --extra-body"
            );
        }
        Ok(())
    }

    fn pass_over(&mut self, case: &Case, what: &str) {
        self.progress.notice_once(what.into());
        self.passed_over.truncate(MAX_PASSED_OVER - 1);
        self.passed_over.push_front(self.hasher.hash_one(case));
    }

    fn back_off(&mut self, cause: &str, retry_after: Option<Duration>) -> Result<()> {
        let wait = self.backoff.fail().max(retry_after.unwrap_or_default());
        if self.until_empty && self.backoff.failures() >= MAX_FAILURES {
            bail!("{MAX_FAILURES} calls in a row failed: {cause}");
        }
        self.resume_at = Instant::now() + wait;
        self.announce_wait(cause, self.time_to_turn());
        Ok(())
    }

    fn time_to_turn(&self) -> Duration {
        let now = Instant::now();
        (self.cap.wait(now)).max(self.resume_at.saturating_duration_since(now))
    }

    fn await_turn(&self) {
        let now = Instant::now();
        if self.resume_at > now {
            self.progress.show("backing off");
            sleep(self.resume_at - now);
        }
        let wait = self.cap.wait(Instant::now());
        if !wait.is_zero() {
            self.progress.show("at the cap");
            let remark = "calls are now spaced out, to stay within --calls-per-hour";
            self.progress.notice_once(remark.into());
            sleep(wait);
        }
    }

    /// Repeats a command until the server is back.
    fn on_server<T>(&mut self, command: impl Fn(&mut Queue) -> Result<T, Trouble>) -> Result<T> {
        let mut backoff = Backoff::up_to(MAX_SERVER_WAIT);
        loop {
            let error = match command(&mut self.queue) {
                Ok(result) => {
                    if backoff.failures() > 0 {
                        self.progress.notice("the cache is back");
                    }
                    return Ok(result);
                }
                Err(Trouble::Lasting(error)) => return Err(error),
                Err(Trouble::Passing(error)) => error,
            };
            let wait = backoff.fail();
            if self.until_empty && backoff.failures() >= MAX_FAILURES {
                return Err(error);
            }
            self.announce_wait(&format!("{error:#}"), wait);
            self.progress.show("waiting for the cache");
            sleep(wait);
        }
    }

    fn announce_wait(&self, cause: &str, wait: Duration) {
        let seconds = wait.as_secs_f64().ceil();
        (self.progress).notice(format_args!("{cause}; trying again in {seconds} s"));
    }
}
