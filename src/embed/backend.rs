//! The two things that can make a vector, behind one face.

use std::sync::Arc;
use std::time::{Duration, Instant};

use md5::{Digest, Md5};

use super::embedding::Embedding;
use super::endpoint::{Failure, MAX_BATCH};
use super::local::{LocalModel, Unusable};
use super::queue::Batching;
use super::remote::Endpoint;
use crate::cache::settings::Source;
use crate::cache::{ModelInfo, Reason};
use crate::vector::Vector;

/// What computes the vectors: a model in this process, or an endpoint.
pub enum Backend {
    Local(Box<LocalModel>),
    Remote {
        endpoint: Box<Endpoint>,
        model: String,
        timeout: fn() -> Duration,
    },
}

impl Backend {
    pub(super) fn info(&self) -> ModelInfo {
        match self {
            Self::Local(model) => ModelInfo {
                source: Source::Local,
                name: model.name().to_owned(),
                dim: Some(model.dim()),
                fingerprint: model.fingerprint(),
            },
            Self::Remote {
                endpoint, model, ..
            } => ModelInfo {
                source: Source::Remote,
                name: model.clone(),
                dim: None,
                fingerprint: remote_fingerprint(model, endpoint.dimensions()),
            },
        }
    }

    pub(super) fn batching(&self, workers: usize) -> Batching {
        match self {
            // A batch saves a core little, and its first text waits for its last.
            Self::Local(_) => Batching {
                shared_among: workers,
                urgent: 16,
                background: 4,
                idle: 1,
            },
            Self::Remote { endpoint, .. } => Batching {
                shared_among: 1,
                urgent: endpoint.batch_size().min(MAX_BATCH - 1),
                background: endpoint.batch_size(),
                idle: endpoint.batch_size(),
            },
        }
    }

    /// An endpoint's timeout counts from `since`.
    pub(super) fn embed(&self, texts: &[&str], since: Instant) -> Vec<Embedding> {
        let checked = |values, otherwise| Vector::new(values).map(Arc::new).map_err(|_| otherwise);
        match self {
            Self::Local(model) => {
                let convert = |result| match result {
                    Ok(values) => checked(values, Reason::Unreadable),
                    Err(Unusable::Unreadable) => Err(Reason::Unreadable),
                    Err(Unusable::TooLong) => Err(Reason::TooLong),
                };
                model.embed(texts).into_iter().map(convert).collect()
            }
            Self::Remote {
                endpoint, timeout, ..
            } => {
                let convert = |result| match result {
                    Ok(values) => checked(values, Reason::EmbedderFailed),
                    Err(Failure::Rejected) => Err(Reason::Unreadable),
                    Err(Failure::TooLong) => Err(Reason::TooLong),
                    Err(Failure::Unavailable) => Err(Reason::EmbedderFailed),
                };
                endpoint
                    .embed(texts, since + timeout())
                    .into_iter()
                    .map(convert)
                    .collect()
            }
        }
    }
}

/// Saved caches hold it, so it must never change. The address is left out, so that it may.
fn remote_fingerprint(model: &str, dimensions: Option<usize>) -> u64 {
    let mut identity = Md5::new_with_prefix(model);
    if let Some(dimensions) = dimensions {
        identity.update((dimensions as u64).to_be_bytes());
    }
    u128::from_le_bytes(identity.finalize().into()) as u64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_endpoint_without_dimensions_keeps_the_fingerprint_of_saved_caches() {
        let fingerprint = remote_fingerprint("text-embedding-3-small", None);
        assert_eq!(fingerprint, 0xb468_de49_7e2c_2513);
    }
}
