//! The texts that wait for a worker. It is bounded, and waiting clients go before background work.

use std::collections::VecDeque;
use std::sync::{Condvar, Mutex, PoisonError};

use super::{Embedding, lock};

const MAX_JOBS: usize = 16_384;
const MAX_BYTES: usize = 64 << 20;
/// A batch shares the cost of reading the weights, but its first text waits for its last.
const URGENT_BATCH: usize = 16;
const BACKGROUND_BATCH: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Priority {
    ClientWaits,
    Background,
}

pub struct Job {
    pub text: String,
    pub done: Box<dyn FnOnce(Embedding) + Send>,
}

#[derive(Default)]
struct Waiting {
    urgent: VecDeque<Job>,
    background: VecDeque<Job>,
    bytes: usize,
}

impl Waiting {
    fn len(&self) -> usize {
        self.urgent.len() + self.background.len()
    }
}

#[derive(Default)]
pub struct Queue {
    waiting: Mutex<Waiting>,
    arrival: Condvar,
}

impl Queue {
    pub fn len(&self) -> usize {
        lock(&self.waiting).len()
    }

    /// Hands the job back if the queue is full. Background work may fill only half of it.
    pub fn push(&self, job: Job, priority: Priority) -> Result<(), Job> {
        let mut waiting = lock(&self.waiting);
        let share = if priority == Priority::Background {
            2
        } else {
            1
        };
        if waiting.len() >= MAX_JOBS / share || waiting.bytes + job.text.len() > MAX_BYTES / share {
            return Err(job);
        }
        waiting.bytes += job.text.len();
        match priority {
            Priority::ClientWaits => waiting.urgent.push_back(job),
            Priority::Background => waiting.background.push_back(job),
        }
        drop(waiting);
        self.arrival.notify_one();
        Ok(())
    }

    /// Takes one worker's share of what waits, so that the other `workers` are not left idle.
    pub fn wait_for_batch(&self, workers: usize) -> Vec<Job> {
        let waiting = self
            .arrival
            .wait_while(lock(&self.waiting), |waiting| waiting.len() == 0);
        let waiting = &mut *waiting.unwrap_or_else(PoisonError::into_inner);
        let urgent = waiting.urgent.len().div_ceil(workers).min(URGENT_BATCH);
        // One background job rides along, so that a stream of lookups cannot starve them.
        let background =
            waiting
                .background
                .len()
                .min(if urgent == 0 { BACKGROUND_BATCH } else { 1 });
        let batch: Vec<_> = waiting
            .urgent
            .drain(..urgent)
            .chain(waiting.background.drain(..background))
            .collect();
        waiting.bytes -= batch.iter().map(|job| job.text.len()).sum::<usize>();
        batch
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn job(text: &str) -> Job {
        Job {
            text: text.to_owned(),
            done: Box::new(drop),
        }
    }

    #[test]
    fn waiting_clients_go_first() {
        let queue = Queue::default();
        for (text, priority) in [
            ("b1", Priority::Background),
            ("b2", Priority::Background),
            ("u", Priority::ClientWaits),
        ] {
            assert!(queue.push(job(text), priority).is_ok());
        }
        let texts: Vec<_> = queue
            .wait_for_batch(1)
            .into_iter()
            .map(|job| job.text)
            .collect();
        assert_eq!(texts, ["u", "b1"]);
    }

    #[test]
    fn background_work_leaves_room_for_clients() {
        let queue = Queue::default();
        let fill = |priority| {
            (0..2 * MAX_JOBS)
                .filter(|_| queue.push(job("a"), priority).is_ok())
                .count()
        };
        assert_eq!(fill(Priority::Background), MAX_JOBS / 2);
        assert_eq!(fill(Priority::ClientWaits), MAX_JOBS / 2);
    }
}
