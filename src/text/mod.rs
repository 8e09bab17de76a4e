//! Queries as text: what makes two of them the same.

pub mod glob;
pub mod json;
pub mod lexical;
mod normalize;
mod quotes;
mod script;
pub mod terms;
mod units;

pub use normalize::{NORMALIZER_VERSION, normalize};

#[derive(Debug, thiserror::Error, PartialEq, Eq)]
pub enum TextError {
    #[error("is blank; send some text")]
    Blank,
    #[error(
        "is not valid UTF-8 at byte {0}; send UTF-8, or use a cache with NORMALIZE NONE for binary queries"
    )]
    NotUtf8(usize),
    #[error("is not valid JSON: {0}")]
    NotJson(String),
    #[error("is JSON nested deeper than the limit of {} levels", json::MAX_DEPTH)]
    TooDeep,
}

pub fn utf8(bytes: &[u8]) -> Result<&str, TextError> {
    std::str::from_utf8(bytes).map_err(|error| TextError::NotUtf8(error.valid_up_to()))
}
