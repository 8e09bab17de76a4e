//! The lines of an export. Every later release must read what this one writes, so fields are only ever added.

use std::collections::BTreeMap;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::reply::Reply;

/// Rises only for a change that an older release would misread.
pub const VERSION: u64 = 1;

/// A cache's settings, as `SCACHE.SETTINGS` names them. Those that are unset are absent.
pub type Settings = BTreeMap<String, Value>;

/// An export's first line.
#[derive(Serialize, Deserialize)]
pub struct Header {
    /// The format's version, under a name that marks the file.
    pub scache_export: u64,
    pub settings: Settings,
}

/// An export's last line. A file without it was cut off.
#[derive(Serialize, Deserialize)]
pub struct End {
    /// The number of entries.
    pub scache_export_end: u64,
}

pub fn settings(reply: &Reply) -> Settings {
    let setting = |(name, value): (std::borrow::Cow<str>, &Reply)| {
        let value = match (value, value.real()) {
            (Reply::Integer(number), _) => (*number).into(),
            (_, Some(number)) if name != "model" => number.into(),
            _ => value.text()?.into(),
        };
        Some((name.into_owned(), value))
    };
    reply.fields().filter_map(setting).collect()
}

/// A setting's value as a command takes it.
pub fn word(value: &Value) -> String {
    match value {
        Value::String(word) => word.clone(),
        _ if value.is_f64() => value.as_f64().unwrap_or_default().to_string(),
        _ => value.to_string(),
    }
}

/// One cache entry, on a line of its own. Times are Unix milliseconds.
#[derive(Default, Serialize, Deserialize)]
pub struct Entry {
    pub query: Bytes,
    pub answer: Bytes,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scope: Option<Bytes>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub tags: Vec<Bytes>,
    #[serde(default)]
    pub hits: u64,
    pub written_at: u64,
    /// `None` is never.
    pub expires_at: Option<u64>,
    #[serde(default)]
    pub stale_ms: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub renew_ms: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub meta: Option<Bytes>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cost: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tokens: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub quality: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub confidence: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub progress: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub answer_id: Option<Bytes>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub barred: Vec<Bytes>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub approved: Vec<Bytes>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub vector: Option<Base64>,
}

impl From<&Reply> for Entry {
    /// From an item of `SCACHE.SCAN`.
    fn from(reply: &Reply) -> Self {
        let mut entry = Self::default();
        for (name, value) in reply.fields() {
            let bytes = || value.bytes().map(Bytes::from);
            let list = || {
                value
                    .items()
                    .iter()
                    .filter_map(Reply::bytes)
                    .map(Bytes::from)
                    .collect()
            };
            let whole = || value.integer().and_then(|number| number.try_into().ok());
            match &*name {
                "query" => entry.query = bytes().unwrap_or_default(),
                "answer" => entry.answer = bytes().unwrap_or_default(),
                "scope" => entry.scope = bytes().filter(|scope| !scope.as_slice().is_empty()),
                "tags" => entry.tags = list(),
                "hits" => entry.hits = whole().unwrap_or(0),
                "written_at" => entry.written_at = whole().unwrap_or(0),
                "expires_at" => entry.expires_at = whole(),
                "stale_ms" => entry.stale_ms = whole().unwrap_or(0),
                "renew_ms" => entry.renew_ms = whole(),
                "meta" => entry.meta = bytes(),
                "cost" => entry.cost = value.real(),
                "tokens" => entry.tokens = whole(),
                "quality" => entry.quality = value.real(),
                "confidence" => entry.confidence = value.real(),
                "progress" => entry.progress = value.real(),
                "answer_id" => entry.answer_id = bytes(),
                "barred" => entry.barred = list(),
                "approved" => entry.approved = list(),
                "vector" => entry.vector = value.bytes().map(|bytes| Base64(bytes.into())),
                _ => {}
            }
        }
        entry
    }
}

/// Stays readable where it is UTF-8.
#[derive(Serialize, Deserialize)]
#[serde(
    untagged,
    expecting = "expected a string, or an object with valid base64"
)]
/// A Redis string in JSON: as text if it is UTF-8, and otherwise as base64.
pub enum Bytes {
    Text(String),
    Binary { base64: Base64 },
}

impl Bytes {
    pub fn as_slice(&self) -> &[u8] {
        match self {
            Self::Text(text) => text.as_bytes(),
            Self::Binary { base64 } => &base64.0,
        }
    }
}

impl Default for Bytes {
    fn default() -> Self {
        Self::Text(String::new())
    }
}

impl From<&[u8]> for Bytes {
    fn from(bytes: &[u8]) -> Self {
        match str::from_utf8(bytes) {
            Ok(text) => Self::Text(text.into()),
            Err(_) => Self::Binary {
                base64: Base64(bytes.into()),
            },
        }
    }
}

/// Bytes that JSON holds as a base64 string.
#[derive(Clone, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Base64(pub Vec<u8>);

impl From<Base64> for String {
    fn from(bytes: Base64) -> Self {
        BASE64_STANDARD.encode(bytes.0)
    }
}

impl TryFrom<String> for Base64 {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        BASE64_STANDARD
            .decode(text)
            .map(Self)
            .or(Err("invalid base64"))
    }
}
