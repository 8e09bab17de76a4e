//! Gets a lookup the vector of its query: from the client, the memo or a worker.
//!
//! A command that has waited for a worker starts again from its arguments, since the cache may
//! have changed or gone in the meantime.

use super::Result;
use crate::cache::{Cache, ClientVector, Probe, Reason};
use crate::embed::{Embedding, Priority};
use crate::server::{self, Call, Handled};

/// A command's handler, given the embedding if this is its second run.
pub type Attempt = fn(&Call, Option<Embedding>) -> Result<Handled>;

pub enum Probed {
    Ready(Probe),
    Waiting(Handled),
}

pub fn probe(
    call: &Call,
    cache: &Cache,
    text: &[u8],
    given: Option<&ClientVector>,
    embedding: Option<Embedding>,
    again: Attempt,
) -> Probed {
    if let Some(given) = given {
        return Probed::Ready(Ok(cache.pack(&given.vector)));
    }
    let embedder = cache
        .check_model(server::local_model())
        .and(server::embedder().ok_or(Reason::NoEmbedder));
    let embedder = match embedder {
        Ok(embedder) => embedder,
        Err(reason) => return Probed::Ready(Err(reason)),
    };
    let embedding = match embedding.or_else(|| embedder.recall(text)) {
        Some(embedding) => embedding,
        None if !call.can_block() => embedder.embed_here(text),
        None => {
            let (resumer, handled) = call.block();
            embedder.submit(text, Priority::ClientWaits, move |embedding| {
                resumer.resume(move |call| again(call, Some(embedding)));
            });
            return Probed::Waiting(handled);
        }
    };
    Probed::Ready(embedding.map(|vector| cache.pack(&vector)))
}
