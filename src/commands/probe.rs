//! Gets a command the vector of its query: from the client, the memo or a worker.
//!
//! The cache may change, go or move to another model while a worker runs. So a command that has
//! waited starts again, and takes the embedding only if the cache still has that embedder.

use std::sync::{Arc, OnceLock};

use super::Result;
use crate::cache::{Cache, ClientVector, Probe, Reason};
use crate::embed::{Embedder, Embedding, Priority};
use crate::server::{self, Call, Handled};

/// What an embedder made of a command's query.
#[derive(Clone)]
pub struct Made {
    by: &'static Embedder,
    embedding: Embedding,
}

impl Made {
    fn probe(&self, cache: &Cache) -> Probe {
        if !std::ptr::eq(server::embedder_for(cache)?, self.by) {
            return Err(Reason::ModelMismatch);
        }
        let vector = self.embedding.as_ref().map_err(|reason| *reason)?;
        // An endpoint may have changed its model behind the same name.
        if cache.has_vectors() && Some(vector.dim()) != cache.settings().space.dim {
            return Err(Reason::ModelMismatch);
        }
        Ok(cache.pack(vector))
    }
}

/// The probe if it can be had without waiting, and else the embedder to wait for.
fn at_once(
    cache: &Cache,
    text: &[u8],
    given: Option<&ClientVector>,
    can_wait: bool,
) -> std::result::Result<Probe, &'static Embedder> {
    let by = match (given, server::embedder_for(cache)) {
        (Some(given), _) => return Ok(Ok(cache.pack(&given.vector))),
        (None, Err(reason)) => return Ok(Err(reason)),
        (None, Ok(embedder)) => embedder,
    };
    let embedding = by
        .recall(text)
        .or_else(|| (!can_wait).then(|| by.embed_here(text)))
        .ok_or(by)?;
    Ok(Made { by, embedding }.probe(cache))
}

/// A command's handler, given the embedding if this is its second run.
pub type Attempt = fn(&Call, Option<Made>) -> Result<Handled>;

pub enum Probed {
    Ready(Probe),
    Waiting(Handled),
}

/// For a command that waits at most once.
pub fn probe(
    call: &Call,
    cache: &Cache,
    text: &[u8],
    given: Option<&ClientVector>,
    made: Option<Made>,
    again: Attempt,
) -> Probed {
    match made.map_or_else(
        || at_once(cache, text, given, call.can_block()),
        |made| Ok(made.probe(cache)),
    ) {
        Ok(probe) => Probed::Ready(probe),
        Err(by) => {
            let (resumer, handled) = call.block();
            by.submit(text, Priority::ClientWaits, move |embedding| {
                resumer.resume(move |call| again(call, Some(Made { by, embedding })));
            });
            Probed::Waiting(handled)
        }
    }
}

/// For a command that runs as a task.
pub enum Awaited {
    /// With the fingerprint of the space that it was made for.
    Ready(Probe, Option<u64>),
    Coming(Arc<OnceLock<Made>>),
}

impl Awaited {
    pub fn start(cache: &Cache, text: &[u8], given: Option<&ClientVector>, can_wait: bool) -> Self {
        match at_once(cache, text, given, can_wait) {
            Ok(probe) => Self::Ready(probe, cache.settings().space.fingerprint),
            Err(by) => {
                let arrival = Arc::new(OnceLock::new());
                let delivery = Arc::clone(&arrival);
                by.submit(text, Priority::ClientWaits, move |embedding| {
                    delivery.get_or_init(|| Made { by, embedding });
                });
                Self::Coming(arrival)
            }
        }
    }

    /// `None` while the worker has not finished.
    pub fn poll(&self, cache: &Cache) -> Option<Probe> {
        match self {
            Self::Ready(probe, space) if *space == cache.settings().space.fingerprint => {
                Some(probe.clone())
            }
            Self::Ready(..) => Some(Err(Reason::ModelMismatch)),
            Self::Coming(arrival) => Some(arrival.get()?.probe(cache)),
        }
    }
}
