//! An OpenAI-compatible chat endpoint. No message quotes its responses, which may echo the key or a query.

mod address;
mod api_key;
mod completion;
mod fault;
mod status;
mod transport;

use std::time::Duration;

use anyhow::{Context, Result, bail};
use serde_json::{Map, Value};

use super::arguments::Arguments;
use crate::notice::notice;
use address::Address;
use api_key::ApiKey;
pub use completion::Completion;
pub use fault::Fault;
use transport::Transport;

/// Fields that `--extra-body` may not set.
const OWN_FIELDS: [&str; 3] = ["model", "messages", "stream"];

/// One model at one endpoint.
pub struct Upstream {
    transport: Transport,
    key: Option<ApiKey>,
    /// All of a request but its messages. It sets no temperature or limit, since reasoning models refuse those.
    body: Map<String, Value>,
}

impl Upstream {
    pub fn new(arguments: &Arguments) -> Result<Self> {
        let address = Address::parse(&arguments.upstream)?;
        let key = ApiKey::read(arguments.api_key_file.as_deref())?;
        let mut body = extra_body(arguments.extra_body.as_deref().unwrap_or("{}"))?;
        body.insert("model".into(), arguments.model.as_str().into());
        if key.is_some() && !address.is_https() && !address.is_loopback() {
            notice("--upstream is not HTTPS, so the API key crosses the network unencrypted");
        }
        Ok(Self {
            transport: Transport::new(address, Duration::from_secs(arguments.timeout))?,
            key,
            body,
        })
    }

    /// Makes one call.
    pub fn complete(&self, messages: &Value) -> Result<Completion, Fault> {
        let mut body = self.body.clone();
        body.insert("messages".into(), messages.clone());
        let key = self.key.as_ref();
        let response = self.transport.post(&Value::from(body).to_string(), key)?;
        match response.status {
            200..300 => Completion::parse(response.body.as_deref()),
            _ => Err(status::fault(&response, key)),
        }
    }
}

fn extra_body(json: &str) -> Result<Map<String, Value>> {
    let fields: Map<_, _> = serde_json::from_str(json)
        .context("--extra-body must be a JSON object, such as '{\"temperature\": 0}'")?;
    if let Some(name) = OWN_FIELDS.iter().find(|&&name| fields.contains_key(name)) {
        bail!("--extra-body may not set \"{name}\"");
    }
    Ok(fields)
}
