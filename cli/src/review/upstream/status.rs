//! What a response with an error status means.

use serde_json::Value;

use super::api_key::ApiKey;
use super::fault::Fault;
use super::transport::Response;

const MAX_CODE_BYTES: usize = 40;
/// How endpoints that answer 400 for an unknown model put it.
const NO_SUCH_MODEL: [&str; 7] = [
    "model not found",
    "model_not_found",
    "invalid model",
    "invalid_model",
    "not a valid model",
    "unknown model",
    "unknown_model",
];

pub fn fault(response: &Response, key: Option<&ApiKey>) -> Fault {
    let body = response.body.as_deref().unwrap_or_default();
    let json: Value = serde_json::from_slice(body).unwrap_or_default();
    let error = json.get("error").unwrap_or(&json);
    let codes = codes(error, key);
    let mut status = format!("status {}", response.status);
    status.extend(codes.iter().map(|code| format!(", {code}")));
    let lasting = |what: &str, cure: &str| Fault::Lasting(format!("{what} ({status}); {cure}"));
    let is_out_of_credit = response.status == 402 || codes.contains(&"insufficient_quota");
    match response.status {
        _ if is_out_of_credit => lasting("the account has no credit left", "check its billing"),
        300..400 => lasting(
            "the endpoint redirects, which is not followed",
            "give its final address as --upstream",
        ),
        401 if key.is_none() => lasting(
            "the endpoint wants an API key",
            "pass --api-key-file, or set SCACHE_API_KEY",
        ),
        401 => lasting(
            "the endpoint refused the API key",
            "check --api-key-file or SCACHE_API_KEY",
        ),
        403 => lasting(
            "the endpoint forbids the call",
            "check that the API key may use this --model",
        ),
        400 | 404 | 422 if is_about_unknown_model(error) => {
            lasting("the endpoint does not know the model", "check --model")
        }
        404 | 405 | 410 | 501 => lasting(
            "the endpoint has no such path or model",
            "check --model, and --upstream, which usually ends in /v1",
        ),
        408 | 409 | 425 | 429 | 500.. => Fault::Passing {
            cause: format!("the endpoint is busy or failing ({status})"),
            retry_after: response.retry_after,
        },
        _ => Fault::Refused(format!("the endpoint refused it ({status})")),
    }
}

/// Words such as `context_length_exceeded`, which are all of an error that is safe to show.
fn codes<'a>(error: &'a Value, key: Option<&ApiKey>) -> Vec<&'a str> {
    let is_safe = |word: &&str| {
        (1..=MAX_CODE_BYTES).contains(&word.len())
            && word.bytes().all(|byte| matches!(byte, b'a'..=b'z' | b'_'))
            && !key.is_some_and(|key| key.overlaps(word))
    };
    let word = |field: &str| error[field].as_str().filter(is_safe);
    let kind = word("code").or_else(|| word("type"));
    kind.into_iter().chain(word("param")).collect()
}

fn is_about_unknown_model(error: &Value) -> bool {
    let text = error.to_string().to_lowercase();
    error["param"] == "model" || NO_SUCH_MODEL.iter().any(|words| text.contains(words))
}
