//! Turns queries into vectors, off the main thread wherever the caller can wait.

mod backfill;
pub mod local;
mod memo;
mod queue;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

pub use backfill::Backfill;
use local::{LocalModel, Unusable};
pub use memo::Memo;
pub use queue::Priority;
use queue::{Job, Queue};

use crate::cache::{Embedded, ModelInfo, Reason, VectorState};
use crate::vector::Vector;

/// A text's vector, or why it has none.
pub type Embedding = Result<Arc<Vector>, Reason>;

/// What an embedding means for the entry that it was made for.
pub fn for_entry(embedding: &Embedding) -> Embedded<'_> {
    match embedding {
        Ok(vector) => VectorState::Present(vector),
        Err(Reason::Unreadable | Reason::TooLong) => VectorState::Unusable,
        Err(_) => VectorState::Missing,
    }
}

pub struct Embedder {
    model: LocalModel,
    info: ModelInfo,
    memo: Mutex<Memo>,
    queue: Queue,
    embeddings: AtomicU64,
}

impl Embedder {
    pub fn new(model: LocalModel, memo: Memo) -> Self {
        let info = ModelInfo {
            name: model.name().to_owned(),
            dim: model.dim(),
            fingerprint: model.fingerprint(),
        };
        Self {
            model,
            info,
            memo: Mutex::new(memo),
            queue: Queue::default(),
            embeddings: AtomicU64::new(0),
        }
    }

    pub fn info(&self) -> &ModelInfo {
        &self.info
    }

    pub fn memo(&self) -> MutexGuard<'_, Memo> {
        lock(&self.memo)
    }

    pub fn queue_depth(&self) -> usize {
        self.queue.len()
    }

    /// How many texts have gone through the model.
    pub fn embeddings(&self) -> u64 {
        self.embeddings.load(Ordering::Relaxed)
    }

    /// The embedding, if it is known without running the model.
    pub fn recall(&self, text: &[u8]) -> Option<Embedding> {
        match std::str::from_utf8(text) {
            Ok(text) => self.memo().recall(text, Instant::now()),
            Err(_) => Some(Err(Reason::Unreadable)),
        }
    }

    /// Runs the model on the calling thread.
    pub fn embed_here(&self, text: &[u8]) -> Embedding {
        let text = std::str::from_utf8(text).map_err(|_| Reason::Unreadable)?;
        self.embed_batch(&[text]).remove(0)
    }

    /// Calls `done` exactly once: on a worker, or here if the text cannot be queued.
    pub fn submit(
        &self,
        text: &[u8],
        priority: Priority,
        done: impl FnOnce(Embedding) + Send + 'static,
    ) {
        let Ok(text) = String::from_utf8(text.to_vec()) else {
            return done(Err(Reason::Unreadable));
        };
        if let Err(job) = self.queue.push(
            Job {
                text,
                done: Box::new(done),
            },
            priority,
        ) {
            (job.done)(Err(Reason::Busy));
        }
    }

    /// The life of one of `workers` threads.
    pub fn work(&self, workers: usize) -> ! {
        loop {
            let jobs = self.queue.wait_for_batch(workers);
            let texts: Vec<_> = jobs.iter().map(|job| job.text.as_str()).collect();
            let embeddings = self.embed_batch(&texts);
            for (job, embedding) in jobs.into_iter().zip(embeddings) {
                // The panic hook has logged it, and the other jobs still have clients waiting.
                let _ = catch_unwind(AssertUnwindSafe(|| (job.done)(embedding)));
            }
        }
    }

    /// Equal texts are embedded once, also when the first finished while the second was queued.
    fn embed_batch(&self, texts: &[&str]) -> Vec<Embedding> {
        let known: Vec<_> = texts
            .iter()
            .map(|text| self.memo().peek(text, Instant::now()))
            .collect();
        let mut fresh: Vec<&str> = Vec::new();
        for (text, _) in texts
            .iter()
            .zip(&known)
            .filter(|(_, known)| known.is_none())
        {
            if !fresh.contains(text) {
                fresh.push(text);
            }
        }
        let computed = self.run_model(&fresh);
        let computed_for = |text| {
            fresh
                .iter()
                .position(|other| other == text)
                .and_then(|at| computed.get(at))
        };
        let resolve = |(text, known): (_, Option<Embedding>)| {
            known
                .or_else(|| computed_for(text).cloned())
                .unwrap_or(Err(Reason::EmbedderFailed))
        };
        texts.iter().zip(known).map(resolve).collect()
    }

    /// Returns nothing if the model panics.
    fn run_model(&self, texts: &[&str]) -> Vec<Embedding> {
        let results =
            catch_unwind(AssertUnwindSafe(|| self.model.embed(texts))).unwrap_or_default();
        self.embeddings
            .fetch_add(results.len() as u64, Ordering::Relaxed);
        let remember = |(text, result): (&&str, Result<Vec<f32>, Unusable>)| {
            let embedding = match result {
                Ok(values) => Vector::new(values)
                    .map(Arc::new)
                    .map_err(|_| Reason::Unreadable),
                Err(Unusable::Unreadable) => Err(Reason::Unreadable),
                Err(Unusable::TooLong) => Err(Reason::TooLong),
            };
            self.memo().remember(text, &embedding, Instant::now());
            embedding
        };
        texts.iter().zip(results).map(remember).collect()
    }
}

/// What these locks guard is whole between any two statements, so a panic elsewhere spoils nothing.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
