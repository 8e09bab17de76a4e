//! One HTTP exchange, bounded in time and size, with the named address and no other.

use std::io;
use std::time::{Duration, SystemTime};

use anyhow::{Result, ensure};
use ureq::http::HeaderMap;
use ureq::tls::{Certificate, TlsConfig};
use ureq::{Agent, Error};

use super::address::Address;
use super::api_key::ApiKey;
use super::fault::Fault;

/// Room for a reasoning model's thoughts.
const MAX_BODY_BYTES: u64 = 1 << 20;
const MAX_RETRY_AFTER: Duration = Duration::from_secs(3600);

/// What a call needs of a response.
pub struct Response {
    pub status: u16,
    pub retry_after: Option<Duration>,
    /// `None` if it is too large.
    pub body: Option<Vec<u8>>,
}

/// The HTTP client of one endpoint.
pub struct Transport {
    agent: Agent,
    address: Address,
}

impl Transport {
    pub fn new(address: Address, timeout: Duration) -> Result<Self> {
        let mut config = Agent::config_builder()
            .timeout_global(Some(timeout))
            .max_redirects(0)
            .proxy(None)
            .http_status_as_error(false)
            .accept("application/json")
            .user_agent(concat!("scache/", env!("CARGO_PKG_VERSION")));
        if address.is_https() {
            config = config.tls_config(tls()?);
        }
        let agent = config.build().new_agent();
        Ok(Self { agent, address })
    }

    pub fn post(&self, json: &str, key: Option<&ApiKey>) -> Result<Response, Fault> {
        let mut request = (self.agent.post(&self.address.0)).content_type("application/json");
        if let Some(key) = key {
            request = request.header("Authorization", key.authorization());
        }
        let (head, body) = request.send(json).map_err(fault)?.into_parts();
        let body = match body.into_with_config().limit(MAX_BODY_BYTES).read_to_vec() {
            Ok(body) => Some(body),
            Err(Error::BodyExceedsLimit(_)) => None,
            Err(error) => return Err(fault(error)),
        };
        Ok(Response {
            status: head.status.as_u16(),
            retry_after: retry_after(&head.headers, SystemTime::now()),
            body,
        })
    }
}

fn tls() -> Result<TlsConfig> {
    let roots: Vec<_> = (rustls_native_certs::load_native_certs().certs.iter())
        .map(|der| Certificate::from_der(der).to_owned())
        .collect();
    ensure!(
        !roots.is_empty(),
        "--upstream is HTTPS, but no root certificate was found; install ca-certificates, or check SSL_CERT_FILE"
    );
    // The one that the connection to Redis uses too.
    #[allow(deprecated)]
    let cryptography = rustls::crypto::ring::default_provider();
    let config = TlsConfig::builder().root_certs(roots.into());
    Ok((config.unversioned_rustls_crypto_provider(cryptography.into())).build())
}

/// `Retry-After` holds seconds or a date. OpenAI and Azure also send milliseconds.
fn retry_after(headers: &HeaderMap, now: SystemTime) -> Option<Duration> {
    let header = |name: &str| headers.get(name).and_then(|value| value.to_str().ok());
    let seconds = |text: &str| Duration::try_from_secs_f64(text.parse().ok()?).ok();
    let until = |text: &str| {
        httpdate::parse_http_date(text)
            .ok()?
            .duration_since(now)
            .ok()
    };
    let wait = match header("retry-after-ms").and_then(seconds) {
        Some(thousandfold) => thousandfold / 1000,
        None => header("retry-after").and_then(|text| seconds(text).or_else(|| until(text)))?,
    };
    Some(wait.min(MAX_RETRY_AFTER))
}

fn fault(error: Error) -> Fault {
    match error {
        Error::Timeout(_) => Fault::passing("the endpoint did not answer within --timeout"),
        Error::Rustls(error) => tls_fault(&error),
        Error::Io(error) => io_fault(&error),
        Error::HostNotFound => Fault::passing("the host of --upstream was not found"),
        Error::ConnectionFailed => Fault::passing("cannot reach the endpoint"),
        _ => Fault::passing("the response is not valid HTTP; check --upstream"),
    }
}

fn io_fault(error: &io::Error) -> Fault {
    match error.get_ref().and_then(|inner| inner.downcast_ref()) {
        Some(error) => tls_fault(error),
        None => Fault::passing(format!("the connection to the endpoint failed: {error}")),
    }
}

fn tls_fault(error: &rustls::Error) -> Fault {
    match error {
        rustls::Error::InvalidCertificate(cause) => Fault::Lasting(format!(
            "the endpoint's certificate is not trusted ({cause}); check --upstream, or name its authority in SSL_CERT_FILE"
        )),
        _ => Fault::passing(format!(
            "TLS failed ({error}); check that --upstream serves HTTPS"
        )),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn retry_after_is_read_in_each_form_and_bounded() {
        for (name, value, milliseconds) in [
            ("retry-after", "7", Some(7000)),
            ("retry-after", "Thu, 01 Jan 1970 00:01:30 GMT", Some(90_000)),
            ("retry-after-ms", "250", Some(250)),
            ("retry-after", "99999999", Some(3_600_000)),
            ("retry-after", "-1", None),
            ("retry-after", "NaN", None),
            ("retry-after", "soon", None),
        ] {
            let headers = HeaderMap::from_iter([(name.parse().unwrap(), value.parse().unwrap())]);
            let wait = retry_after(&headers, SystemTime::UNIX_EPOCH);
            assert_eq!(wait, milliseconds.map(Duration::from_millis), "{value}");
        }
    }
}
