//! Why a request was refused. A refused request has changed nothing.

use crate::text::TextError;
use crate::vector::VectorError;

/// The result of a request to a cache.
pub type Result<T> = std::result::Result<T, Error>;

/// A refusal, whose text goes to the client as it is.
#[derive(Debug, thiserror::Error, PartialEq)]
pub enum Error {
    #[error("the query {0}")]
    Query(#[from] TextError),
    #[error("META {0}")]
    Meta(TextError),
    #[error(transparent)]
    Vector(#[from] VectorError),
    #[error("{name} must be {expected}, not {given}")]
    BadValue {
        name: &'static str,
        expected: String,
        given: String,
    },
    #[error("{what} is past the limit of {limit}; send less")]
    PastLimit { what: String, limit: &'static str },
    #[error("the vector has {given} dimensions, but this cache has {expected}; {advice}")]
    WrongDim {
        given: usize,
        expected: usize,
        advice: &'static str,
    },
    #[error(
        "the vector is from MODEL {given}, but this cache's model is {expected}; vectors of two models never mix, so use another cache"
    )]
    WrongModel { given: String, expected: String },
    #[error(
        "this cache embeds its own queries; send no vector, or add MODEL {0} if the vector is from that model"
    )]
    UnnamedVector(String),
    #[error("EMBEDDER LOCAL needs a model; set scache.model in redis.conf, or use EMBEDDER CLIENT")]
    NoLocalModel,
    #[error(
        "EMBEDDER REMOTE needs an endpoint; set scache.embed-url and scache.embed-model in redis.conf, or use EMBEDDER CLIENT"
    )]
    NoEndpoint,
    #[error("MINTTL {0} is above MAXTTL {1}; change one of them")]
    CrossedBounds(u64, u64),
    #[error(
        "the lease table is full (the limit is 10000 leases, or 64 MiB of queries); SET or RELEASE the leases held"
    )]
    TooManyLeases,
    #[error(
        "that EMBEDDER is MODEL {0} on this server, which does not fit the MODEL or DIM given; leave MODEL and DIM out, or use EMBEDDER CLIENT"
    )]
    NotTheServersModel(String),
    #[error(
        "{0} cannot change while the cache has entries; remove them first, or create another cache"
    )]
    Frozen(&'static str),
    #[error("review is off for this cache; turn it on with SCACHE.CONFIG key REVIEW 100")]
    ReviewOff,
    #[error("this cache has REQUIRESCOPE YES; add a SCOPE that is not empty")]
    ScopeRequired,
    #[error(
        "the entry needs {needed} bytes, past this cache's MAXMEMORY limit of {limit}; raise it with SCACHE.CONFIG"
    )]
    LargerThanCache { needed: usize, limit: usize },
    #[error("another query already has this query's id (an MD5 collision); reword one of them")]
    Collision,
    #[error("the stored data is damaged ({0}); restore it from another copy")]
    Damaged(&'static str),
    #[error(
        "the stored data is damaged or from a newer release of scache ({0}); try a newer module"
    )]
    NewerFormat(String),
}

/// A user's bytes, made short and safe to put in an error or a log line.
pub fn quoted(bytes: &[u8]) -> String {
    const SHOWN: usize = 64;
    let text = String::from_utf8_lossy(&bytes[..bytes.len().min(SHOWN)]);
    let shown: String = text
        .chars()
        .map(|c| if c.is_control() { '?' } else { c })
        .collect();
    format!("'{shown}{}'", if bytes.len() > SHOWN { "..." } else { "" })
}
