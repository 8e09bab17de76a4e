//! The value of a key: the cache, and what this server is doing for it.

use std::collections::VecDeque;
use std::ffi::c_int;
use std::time::{Duration, Instant};

use super::registry::Registration;
use super::runtime;
use crate::cache::Cache;
use crate::embed::{AnswerVectors, Backfill};
use crate::server::api::role;

/// How soon the timer looks again at work that is running on other threads.
const POLL_MS: u64 = 5;
/// How long renewals gather before they are replicated.
const RENEWAL_BATCH_MS: u64 = 50;
/// What a cache takes here, in the schedule and in the registry.
const BOOKKEEPING_BYTES: usize = 640;
const TIME_FOR_TASKS: Duration = Duration::from_millis(1);

/// A command that the timer carries on while its client is blocked.
///
/// Redis cannot block a client again from the callback that resumes it. So a command that may have
/// to wait more than once runs as a task, and resumes its client only with the final reply.
pub trait Task: Send {
    /// Does a short step, and returns when to do the next one, or `None` once it has replied.
    fn advance(&mut self, cache: &mut Cache, now: u64, can_write: bool) -> Option<u64>;

    fn awaits_lease(&self) -> bool {
        false
    }

    /// Whether it goes on when its cache moves to another key.
    fn follows_its_cache(&self) -> bool {
        true
    }
}

/// What Redis holds at a cache's key.
pub struct CacheValue {
    pub cache: Cache,
    pub backfill: Backfill,
    pub answer_vectors: AnswerVectors,
    pub registration: Registration,
    tasks: VecDeque<Box<dyn Task>>,
    tasks_due_at: u64,
    /// How many tasks are still to advance in the round that is under way.
    round_left: usize,
    lease_endings_seen: u64,
    term: u64,
    /// The database and the key at which the cache was last opened.
    key: (c_int, Box<[u8]>),
    /// When the timer is known to come by.
    pub visit_at: u64,
    pub warned_of_model: bool,
}

impl CacheValue {
    pub fn new(cache: Cache) -> Self {
        Self {
            cache,
            backfill: Backfill::default(),
            answer_vectors: AnswerVectors::default(),
            registration: Registration::open(),
            tasks: VecDeque::new(),
            tasks_due_at: u64::MAX,
            round_left: 0,
            lease_endings_seen: 0,
            term: role::term(),
            key: (-1, Box::default()),
            visit_at: u64::MAX,
            warned_of_model: false,
        }
    }

    /// For `MEMORY USAGE`.
    pub fn total_bytes(&self) -> usize {
        self.cache.total_bytes() + BOOKKEEPING_BYTES
    }

    pub fn follow_role(&mut self) {
        if std::mem::replace(&mut self.term, role::term()) != self.term {
            self.tasks.clear();
            self.round_left = 0;
            self.cache.forget_leases();
            self.cache.forget_cases();
            self.cache.forget_trials();
            self.answer_vectors = AnswerVectors::default();
            self.cache.undo_renewals();
        }
    }

    /// Holders and waiters know only the old key, so none of them could end a lease at the new one.
    pub fn follow_key(&mut self, database: c_int, name: &[u8]) {
        if (self.key.0, &*self.key.1) != (database, name) {
            self.key = (database, name.into());
            self.tasks.retain(|task| task.follows_its_cache());
            self.round_left = self.tasks.len();
            self.cache.forget_leases();
        }
    }

    pub fn start_task(&mut self, task: impl Task + 'static, due_at: u64) {
        self.tasks.push_back(Box::new(task));
        self.tasks_due_at = self.tasks_due_at.min(due_at);
    }

    pub fn lease_waiters(&self) -> usize {
        self.tasks.iter().filter(|task| task.awaits_lease()).count()
    }

    /// Tasks take turns, and a round that takes too long goes on in the next tick.
    pub fn advance_tasks(&mut self, now: u64, can_write: bool) {
        if self.round_left == 0 {
            self.round_left = self.tasks.len();
            self.tasks_due_at = u64::MAX;
            self.lease_endings_seen = self.cache.lease_endings();
        }
        let started = Instant::now();
        while self.round_left > 0 && started.elapsed() < TIME_FOR_TASKS {
            self.round_left -= 1;
            if let Some(mut task) = self.tasks.pop_front()
                && let Some(due_at) = task.advance(&mut self.cache, now, can_write)
            {
                self.tasks_due_at = self.tasks_due_at.min(due_at);
                self.tasks.push_back(task);
            }
        }
    }

    pub fn next_upkeep(&self, now: u64, can_write: bool) -> Option<u64> {
        let embedding = || {
            self.backfill
                .next_work(&self.cache, runtime::model_for(&self.cache))
        };
        let has_news = self.round_left > 0 || self.lease_endings_seen != self.cache.lease_endings();
        let reading = [
            self.cache.graphs_need_tending().then_some(now + POLL_MS),
            (!self.tasks.is_empty()).then_some(if has_news { now } else { self.tasks_due_at }),
        ];
        let writing = can_write.then(|| {
            [
                self.cache.next_expiry_or_eviction(),
                embedding().map(|time| time.max(now + POLL_MS)),
                (self.cache.pending_comparisons() > 0).then_some(now + POLL_MS),
                self.cache.has_renewals().then_some(now + RENEWAL_BATCH_MS),
            ]
        });
        reading
            .into_iter()
            .chain(writing.into_iter().flatten())
            .flatten()
            .min()
    }
}
