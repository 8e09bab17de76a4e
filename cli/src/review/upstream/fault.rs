//! Why a call gave no completion.

use std::time::Duration;

/// A failed call, by what to do next. Each has its cause in plain words.
#[derive(Debug)]
pub enum Fault {
    /// The endpoint will not take this case, and may take the next.
    Refused(String),
    /// The same call may succeed later.
    Passing {
        cause: String,
        retry_after: Option<Duration>,
    },
    /// No call will succeed until somebody mends it.
    Lasting(String),
}

impl Fault {
    pub fn passing(cause: impl Into<String>) -> Self {
        Self::Passing {
            cause: cause.into(),
            retry_after: None,
        }
    }
}
