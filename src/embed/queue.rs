//! The texts that wait for a worker. It is bounded, and waiting clients go before background work.

use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::Instant;

use crate::sync::lock;

const MAX_JOBS: usize = 16_384;
const MAX_BYTES: usize = 64 << 20;

/// Which jobs go first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Priority {
    ClientWaits,
    Background,
    /// Long texts that nobody needs soon. They are taken only when no other job waits.
    Idle,
}

/// One text that waits for a worker.
pub struct Job {
    pub text: Arc<str>,
    pub queued_at: Instant,
    pub priority: Priority,
}

/// The most jobs of each priority that a worker takes at once.
#[derive(Clone, Copy)]
pub struct Batching {
    /// A worker takes only its share of the urgent jobs, so that this many can work on them.
    pub shared_among: usize,
    pub urgent: usize,
    pub background: usize,
    pub idle: usize,
}

#[derive(Default)]
struct Waiting {
    urgent: VecDeque<Job>,
    background: VecDeque<Job>,
    idle: VecDeque<Job>,
    bytes: usize,
}

impl Waiting {
    fn len(&self) -> usize {
        self.urgent.len() + self.background.len() + self.idle.len()
    }
}

/// The bounded queue between the main thread and the workers.
#[derive(Default)]
pub struct Queue {
    waiting: Mutex<Waiting>,
    arrival: Condvar,
}

impl Queue {
    pub fn len(&self) -> usize {
        lock(&self.waiting).len()
    }

    /// Returns false if the queue is full. Background work may fill only half of it, and idle work a quarter.
    pub fn push(&self, job: Job) -> bool {
        let mut waiting = lock(&self.waiting);
        let share = match job.priority {
            Priority::ClientWaits => 1,
            Priority::Background => 2,
            Priority::Idle => 4,
        };
        if waiting.len() >= MAX_JOBS / share || waiting.bytes + job.text.len() > MAX_BYTES / share {
            return false;
        }
        waiting.bytes += job.text.len();
        match job.priority {
            Priority::ClientWaits => waiting.urgent.push_back(job),
            Priority::Background => waiting.background.push_back(job),
            Priority::Idle => waiting.idle.push_back(job),
        }
        drop(waiting);
        self.arrival.notify_one();
        true
    }

    pub fn wait_for_batch(&self, most: Batching) -> Vec<Job> {
        let waiting = self
            .arrival
            .wait_while(lock(&self.waiting), |waiting| waiting.len() == 0);
        let waiting = &mut *waiting.unwrap_or_else(PoisonError::into_inner);
        let urgent = waiting
            .urgent
            .len()
            .div_ceil(most.shared_among)
            .min(most.urgent);
        // One background job rides along, so that a stream of lookups cannot starve them.
        let background =
            waiting
                .background
                .len()
                .min(if urgent == 0 { most.background } else { 1 });
        let idle = if urgent + background == 0 {
            waiting.idle.len().min(most.idle)
        } else {
            0
        };
        let batch: Vec<_> = waiting
            .urgent
            .drain(..urgent)
            .chain(waiting.background.drain(..background))
            .chain(waiting.idle.drain(..idle))
            .collect();
        waiting.bytes -= batch.iter().map(|job| job.text.len()).sum::<usize>();
        batch
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn job(text: &str, priority: Priority) -> Job {
        Job {
            text: text.into(),
            queued_at: Instant::now(),
            priority,
        }
    }

    #[test]
    fn waiting_clients_go_first() {
        let queue = Queue::default();
        for (text, priority) in [
            ("i", Priority::Idle),
            ("b1", Priority::Background),
            ("b2", Priority::Background),
            ("u", Priority::ClientWaits),
        ] {
            assert!(queue.push(job(text, priority)));
        }
        let batch = queue.wait_for_batch(Batching {
            shared_among: 1,
            urgent: 8,
            background: 8,
            idle: 8,
        });
        assert_eq!(
            batch.iter().map(|job| &*job.text).collect::<Vec<_>>(),
            ["u", "b1"]
        );
    }

    #[test]
    fn background_work_leaves_room_for_clients() {
        let queue = Queue::default();
        let fill = |priority| {
            (0..2 * MAX_JOBS)
                .filter(|_| queue.push(job("a", priority)))
                .count()
        };
        assert_eq!(fill(Priority::Background), MAX_JOBS / 2);
        assert_eq!(fill(Priority::ClientWaits), MAX_JOBS / 2);
    }
}
