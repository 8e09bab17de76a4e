//! Reads a successful response.

use serde_json::Value;

use super::fault::Fault;

/// The model's reply, and what it cost. An endpoint that reports no usage counts as 0 tokens.
pub struct Completion {
    /// Or why there is no whole reply.
    pub text: Result<String, &'static str>,
    pub tokens_in: u32,
    /// With those of reasoning.
    pub tokens_out: u32,
}

impl Completion {
    /// `None` is a body that was too large to read.
    pub fn parse(body: Option<&[u8]>) -> Result<Self, Fault> {
        let Some(body) = body else {
            return Ok(Self {
                text: Err("the response was too large"),
                tokens_in: 0,
                tokens_out: 0,
            });
        };
        let response: Value = serde_json::from_slice(body).unwrap_or_default();
        let choice = &response["choices"][0];
        // Gateways also send their providers' passing errors with the status 200.
        if !choice.is_object() {
            return Err(Fault::passing(
                "the response is not a chat completion; check --upstream",
            ));
        }
        let tokens = |name: &str| {
            let count = response["usage"][name].as_u64().unwrap_or(0);
            count.try_into().unwrap_or(0)
        };
        Ok(Self {
            text: text(choice),
            tokens_in: tokens("prompt_tokens"),
            tokens_out: tokens("completion_tokens"),
        })
    }
}

fn text(choice: &Value) -> Result<String, &'static str> {
    match (
        choice["finish_reason"].as_str(),
        &choice["message"]["content"],
    ) {
        // "Good" may be the start of "Good question".
        (Some("length"), _) => Err("the limit on tokens cut it short"),
        (Some("content_filter"), _) => Err("the endpoint's content filter stopped it"),
        (_, Value::String(text)) => Ok(text.clone()),
        (_, Value::Array(parts)) => Ok((parts.iter())
            .filter(|part| part["type"] == "text")
            .filter_map(|part| part["text"].as_str())
            .collect()),
        _ => Err("it had no text"),
    }
}
