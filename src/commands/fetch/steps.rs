//! One FETCH, from its first look to its reply.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::verification::{self, PendingVerdict};
use crate::cache::stats::Counter;
use crate::cache::{Cache, Claim, Holder, LeaseRequest, Lookup, Match, Outcome, Reason};
use crate::commands::describe;
use crate::commands::query_vector::PendingVector;
use crate::server::{self, Reply, Result};

/// How soon a waiter sees that the holder has gone or run out of time. A SET wakes it at once.
const LEASE_POLL_MS: u64 = 10;
/// The longest that a `POOLED` caller waits on a connection that holds a lease.
const MAX_HOLDER_ROUND_MS: u64 = 250;

/// What the caller asked for.
pub struct Request {
    pub scope: Vec<u8>,
    pub text: Vec<u8>,
    pub lookup: Lookup,
    pub lease_ms: u64,
    /// Others share this caller's connection, and it asks again after a timeout.
    pub pooled: bool,
    /// It has stood behind another command's wait on its connection already.
    pub was_queued: bool,
    pub has_own_vector: bool,
}

/// What a caller will wait for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Patience {
    /// It cannot block, as in `MULTI`.
    None,
    /// `TIMEOUT 0` waits for no lease, but still for its embedding.
    ForVector,
    Until(u64),
}

enum State {
    /// It looks for an answer, and may wait for its vector to do so.
    Searching,
    /// It waits for the lease with this serial, and looks again once the cache has more writes than it has seen.
    Behind { lease: u64, sets_seen: u64 },
}

/// A FETCH under way.
pub struct Fetch {
    request: Request,
    patience: Patience,
    state: State,
    /// `None` until the query turns out to need a vector.
    vector: Option<PendingVector>,
    embedded_text: Vec<u8>,
    /// `Some` while the verifier reads a doubtful candidate.
    verdict: Option<PendingVerdict>,
    started: Instant,
}

/// How far one step got.
pub enum Step {
    Done(Reply<'static>),
    WaitUntil(u64),
}

impl Patience {
    fn is_over(self, now: u64) -> bool {
        matches!(self, Self::Until(end) if now >= end)
    }

    /// When to look at another's lease again, unless the caller's time is up.
    fn next_look(self, now: u64) -> Option<Step> {
        match self {
            Self::Until(end) if now < end => Some(Step::WaitUntil(end.min(now + LEASE_POLL_MS))),
            _ => None,
        }
    }

    fn shorten_to(&mut self, time: u64) {
        if let Self::Until(end) = self {
            *end = time.min(*end);
        }
    }
}

impl Request {
    /// How long this caller may wait if its connection holds a lease, whose SET may be next in line.
    ///
    /// A pooled caller asks again at once, and would spin without a round. Queued ones get none,
    /// or the rounds of a pipeline would add up.
    fn holder_round_ms(&self) -> u64 {
        if self.pooled && !self.was_queued {
            MAX_HOLDER_ROUND_MS
        } else {
            0
        }
    }
}

impl Fetch {
    pub fn new(request: Request, patience: Patience, vector: Option<PendingVector>) -> Self {
        Self {
            request,
            patience,
            state: State::Searching,
            vector,
            embedded_text: Vec::new(),
            verdict: None,
            started: Instant::now(),
        }
    }

    pub fn is_behind_lease(&self) -> bool {
        matches!(self.state, State::Behind { .. })
    }

    pub fn step(
        &mut self,
        cache: &mut Cache,
        client: &Arc<Holder>,
        now: u64,
        can_write: bool,
    ) -> Result<Step> {
        if let Some(wait) = self.keep_waiting(cache, now)? {
            return Ok(wait);
        }
        let Request {
            scope,
            text,
            lookup,
            ..
        } = &self.request;
        let mut query = cache.query(scope, text)?;
        let settled = cache.matcher().find_without_vector(&query, lookup, now);
        let can_wait = self.patience != Patience::None;
        let query_vector = if lookup.exact_only || settled.as_ref().is_some_and(is_fresh) {
            Err(Reason::NoVector)
        } else if self.awaits_a_model() && !self.patience.is_over(now) {
            return Ok(Step::WaitUntil(now + 1));
        } else {
            if !self.request.has_own_vector {
                cache.matcher().respell(&mut query);
            }
            let wording = query.wording(cache.settings());
            // The vector follows the spelling, which a write may have changed meanwhile.
            if !self.request.has_own_vector && self.embedded_text != *wording {
                self.vector = None;
                self.embedded_text = wording.to_vec();
            }
            let start = || PendingVector::start(cache, &wording, None, can_wait);
            match self.vector.get_or_insert_with(start).poll(cache) {
                Some(query_vector) => query_vector,
                None if self.patience.is_over(now) => Err(Reason::NoVector),
                None => return Ok(Step::WaitUntil(now + 1)),
            }
        };
        let pending = self.verdict.take();
        let mut found = match settled {
            Some(settled) => settled.into(),
            None => {
                let pending = pending.unwrap_or_else(|| {
                    verification::start(cache, &query, &query_vector, lookup, can_wait, now)
                });
                if pending.get().is_none() && !self.patience.is_over(now) {
                    self.verdict = Some(pending);
                    return Ok(Step::WaitUntil(now + 1));
                }
                let matcher = cache
                    .matcher()
                    .with_verdict(pending.get().and_then(Option::as_ref));
                matcher.find_near(&query, &query_vector, lookup, now)
            }
        };
        let mut token = None;
        if !is_fresh(&found.outcome) {
            let terms = LeaseRequest {
                holder: client,
                duration_ms: self.request.lease_ms,
                random: fastrand::u64(..),
            };
            match cache.claim(&query, &query_vector, lookup, &terms, now)? {
                Claim::Granted(granted) => token = Some(granted),
                // A stale answer now is what the caller prefers to waiting for a fresh one.
                Claim::Taken(_) if matches!(found.outcome, Outcome::Hit(..)) => {}
                Claim::Taken(lease) => {
                    if client.has_lease(now) {
                        self.patience
                            .shorten_to(now + self.request.holder_round_ms());
                    }
                    if let Some(wait) = self.patience.next_look(now) {
                        let sets_seen = cache.counters().get(Counter::Sets);
                        self.state = State::Behind { lease, sets_seen };
                        return Ok(wait);
                    }
                    found = Outcome::Miss(Reason::Leased, None).into();
                }
            }
        }
        let outcome = &found.outcome;
        let asks_again = self.request.pooled && matches!(outcome, Outcome::Miss(Reason::Leased, _));
        if !asks_again {
            let elapsed = self.started.elapsed();
            cache.finish_lookup(&query, &query_vector, outcome, now, elapsed, || can_write);
            // A wait for another client's answer is no slowness of the server's.
            let own_time = if self.is_behind_lease() {
                Duration::ZERO
            } else {
                elapsed
            };
            server::note_lookup(outcome, own_time);
        }
        let reply = reply(Some(cache), outcome, token, now)?;
        cache.consider_for_review(&query, &query_vector, lookup, found, now, || can_write);
        Ok(Step::Done(reply))
    }

    fn awaits_a_model(&self) -> bool {
        self.verdict
            .as_ref()
            .is_some_and(|verdict| verdict.get().is_none())
            || self.vector.as_ref().is_some_and(PendingVector::is_coming)
    }

    /// The next wait, if the lease ahead is still held and no write has answered this very query.
    fn keep_waiting(&mut self, cache: &Cache, now: u64) -> Result<Option<Step>> {
        let State::Behind { lease, sets_seen } = &mut self.state else {
            return Ok(None);
        };
        let wait = self
            .patience
            .next_look(now)
            .filter(|_| cache.is_lease_held(*lease, now));
        let sets = cache.counters().get(Counter::Sets);
        if wait.is_none() || std::mem::replace(sets_seen, sets) == sets {
            return Ok(wait);
        }
        let query = cache.query(&self.request.scope, &self.request.text)?;
        let settled = cache
            .matcher()
            .find_without_vector(&query, &self.request.lookup, now);
        Ok(wait.filter(|_| !settled.as_ref().is_some_and(is_fresh)))
    }
}

fn is_fresh(outcome: &Outcome) -> bool {
    matches!(outcome, Outcome::Hit(kind, _) if *kind != Match::Stale)
}

pub fn reply(
    cache: Option<&Cache>,
    outcome: &Outcome,
    token: Option<String>,
    now: u64,
) -> Result<Reply<'static>> {
    let mut fields = describe::outcome(cache, outcome, now)?;
    fields.push(("lease", token.into()));
    fields.push(describe::confidence(outcome.candidate()));
    Ok(Reply::map(fields).into_owned())
}
