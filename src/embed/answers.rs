//! Embeds the answers that a cache wants to compare by meaning, whenever the workers have nothing else to do.
//!
//! An entry keeps no vector of its answer. The memo holds the recent ones, and others are made again.

use std::collections::VecDeque;
use std::sync::{Arc, OnceLock};

use super::embedder::Embedder;
use super::embedding::Embedding;
use super::queue::Priority;
use crate::cache::{Cache, Trial};

/// So that a tick stays short.
const FINISHED_PER_STEP: usize = 8;

struct UnderWay {
    trial: Trial,
    fingerprint: u64,
    embeddings: Arc<[OnceLock<Embedding>]>,
}

/// One cache's trials whose answers are with the workers, oldest first.
#[derive(Default)]
pub struct AnswerVectors(VecDeque<UnderWay>);

impl AnswerVectors {
    /// Starts the cache's new trials, and hands back those that have their vectors. `embedder` is the cache's.
    pub fn advance(&mut self, cache: &mut Cache, embedder: Option<&Embedder>, now: u64) {
        for trial in cache.take_trials() {
            match embedder {
                Some(embedder) => self.start(trial, embedder),
                None => cache.finish_trial(trial, &[], now),
            }
        }
        let is_ready =
            |next: &mut UnderWay| next.embeddings.iter().all(|cell| cell.get().is_some());
        for _ in 0..FINISHED_PER_STEP {
            let Some(done) = self.0.pop_front_if(is_ready) else {
                return;
            };
            let is_current =
                embedder.is_some_and(|embedder| embedder.info().fingerprint == done.fingerprint);
            let vectors: Vec<_> = (done.embeddings.iter())
                .map(|cell| cell.get()?.as_deref().ok().filter(|_| is_current))
                .collect();
            cache.finish_trial(done.trial, &vectors, now);
        }
    }

    fn start(&mut self, trial: Trial, embedder: &Embedder) {
        let embeddings: Arc<[_]> = trial.openings().map(|_| OnceLock::new()).collect();
        for (position, opening) in trial.openings().enumerate() {
            let embeddings = Arc::clone(&embeddings);
            embedder.submit(opening.as_bytes(), Priority::Idle, move |embedding| {
                embeddings[position].get_or_init(|| embedding);
            });
        }
        self.0.push_back(UnderWay {
            trial,
            fingerprint: embedder.info().fingerprint,
            embeddings,
        });
    }
}
