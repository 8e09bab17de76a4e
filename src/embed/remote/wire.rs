//! The JSON that OpenAI, Zhipu, Ollama and vLLM share. A response gives every text its own sound
//! vector, or gives none.

use serde::Deserialize;
use serde_json::{Value, json};

use super::fault::{Fault, Kind};
use super::transport::Response;

/// 8,192 dimensions, printed in full on indented lines.
const MAX_BYTES_PER_VECTOR: u64 = 8192 * 48;

/// Lower-case marks in the providers' errors. The numbers are Zhipu's codes.
const TOO_LONG: &[&str] = &[
    "context length",
    "context_length",
    "maximum input length",
    "maximum model length",
    "too long",
    "too large",
    "[1261]",
];
const NO_CREDIT: &[&str] = &["insufficient_quota", "[1113]"];
const NO_MODEL: &[&str] = &["model_not_found", "invalid model", "[1211]"];
/// Ollama's 500 for a text whose vector is not finite.
const NOT_FINITE: &[&str] = &["unsupported value: nan"];

#[derive(Deserialize)]
struct Embeddings {
    data: Vec<Item>,
}

#[derive(Deserialize)]
struct Item {
    index: usize,
    /// Some encoders write NaN as `null`.
    embedding: Vec<Option<f64>>,
}

/// Leaves out `encoding_format`: floats are the default, and Zhipu does not define the field.
pub fn request(model: &str, texts: &[&str]) -> String {
    json!({ "model": model, "input": texts }).to_string()
}

pub fn max_response_bytes(texts: usize) -> u64 {
    (texts as u64 + 1) * MAX_BYTES_PER_VECTOR
}

/// The vectors of `count` texts, in the texts' order.
pub fn vectors(response: &Response, count: usize) -> Result<Vec<Vec<f32>>, Fault> {
    if response.status != 200 {
        return Err(status_fault(response));
    }
    let Embeddings { mut data } = serde_json::from_slice(&response.body).map_err(|_| {
        Fault::lasting("the response is not a list of indexed embeddings; check scache.embed-url")
    })?;
    if data.len() != count {
        let found = data.len();
        return Err(Fault::lasting(format!(
            "the response has {found} vectors for {count} texts"
        )));
    }
    data.sort_unstable_by_key(|item| item.index);
    if !data.iter().map(|item| item.index).eq(0..count) {
        return Err(Fault::lasting("the response repeats or skips an index"));
    }
    if data
        .iter()
        .any(|item| item.embedding.len() != data[0].embedding.len())
    {
        return Err(Fault::lasting("the response has vectors of mixed sizes"));
    }
    data.iter().map(vector).collect()
}

fn vector(item: &Item) -> Result<Vec<f32>, Fault> {
    let narrow = |value: &Option<f64>| value.map_or(f32::NAN, |value| value as f32);
    let values: Vec<_> = item.embedding.iter().map(narrow).collect();
    if values.iter().all(|value| value.is_finite()) && values.iter().any(|&value| value != 0.0) {
        return Ok(values);
    }
    Err(Fault::new(
        Kind::Refused { for_length: false },
        "the response has a vector that is zero or not finite",
    ))
}

fn status_fault(response: &Response) -> Fault {
    let complaint = complaint(&response.body);
    let says = |marks: &[&str]| marks.iter().any(|mark| complaint.contains(mark));
    let refused = |for_length| Kind::Refused { for_length };
    let transient = Kind::Transient {
        retry_after: response.retry_after,
    };
    let too_long = (refused(true), "a text is too long for the model");
    let (kind, meaning) = match response.status {
        300..400 => (
            Kind::Lasting,
            "redirects are not followed; put the final address in scache.embed-url",
        ),
        401 | 403 => (Kind::Lasting, "access denied; check scache.embed-key-file"),
        402 | 429 if says(NO_CREDIT) => (Kind::Lasting, "the account has no credit left"),
        400 | 404 if says(NO_MODEL) => (refused(false), "unknown model; check scache.embed-model"),
        413 => too_long,
        400 | 422 | 500 if says(TOO_LONG) => too_long,
        400 | 422 => (refused(false), "the request was refused"),
        500 if says(NOT_FINITE) => (refused(false), "a vector is not finite"),
        429 => (transient, "rate limited"),
        408 | 500.. => (transient, "the endpoint is failing or overloaded"),
        _ => (
            Kind::Lasting,
            "check scache.embed-url and scache.embed-model",
        ),
    };
    Fault::new(kind, format!("HTTP {}: {meaning}", response.status))
}

/// `[code] [type] message` in lower case. The fields are under `error`, or at the top in older
/// vLLM; Ollama's `error` may be the message itself.
fn complaint(body: &[u8]) -> String {
    let json: Value = serde_json::from_slice(body).unwrap_or_default();
    let error = json.get("error").unwrap_or(&json);
    let text = |value: &Value| {
        value
            .as_str()
            .map_or_else(|| value.to_string(), str::to_owned)
    };
    let message = text(error.get("message").unwrap_or(error));
    let (code, kind) = (text(&error["code"]), text(&error["type"]));
    format!("[{code}] [{kind}] {message}").to_lowercase()
}
