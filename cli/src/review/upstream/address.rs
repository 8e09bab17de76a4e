//! The endpoint's URL. No error quotes it, in case it holds a key.

use std::net::IpAddr;

use anyhow::{Context, Result, ensure};
use ureq::http::Uri;

const PATH: &str = "/chat/completions";
const MALFORMED: &str =
    "--upstream must be an http:// or https:// URL, such as https://api.openai.com/v1";

/// Where chat requests go.
pub struct Address(pub Uri);

impl Address {
    /// Takes a base URL, or one that ends in `/chat/completions`.
    pub fn parse(url: &str) -> Result<Self> {
        let uri: Uri = url.trim().parse().ok().context(MALFORMED)?;
        let (scheme, authority) = uri.scheme_str().zip(uri.authority()).context(MALFORMED)?;
        // Azure's deployments need this one.
        let is_version = |query: &str| query.starts_with("api-version=") && !query.contains('&');
        ensure!(
            !authority.as_str().contains('@') && uri.query().is_none_or(is_version),
            "--upstream may have no login, and no parameter but api-version; \
             give the key in --api-key-file or SCACHE_API_KEY"
        );
        // `Uri` takes a port that is no number for the default one.
        let has_sound_port = authority.port().is_some() || authority.as_str() == authority.host();
        ensure!(
            matches!(scheme, "http" | "https") && !authority.host().is_empty() && has_sound_port,
            MALFORMED
        );
        let base = uri.path().trim_end_matches('/').trim_end_matches(PATH);
        let mut full = format!("{scheme}://{authority}{base}{PATH}");
        full.extend(uri.query().map(|query| format!("?{query}")));
        full.parse().ok().map(Self).context(MALFORMED)
    }

    pub fn is_https(&self) -> bool {
        self.0.scheme_str() == Some("https")
    }

    pub fn is_loopback(&self) -> bool {
        match self.0.host().unwrap_or_default().trim_matches(['[', ']']) {
            "localhost" => true,
            host => host.parse().is_ok_and(|ip: IpAddr| ip.is_loopback()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_path_is_added_once() {
        for (url, full) in [
            ("https://host/v1", "https://host/v1/chat/completions"),
            (
                "http://[::1]:80/v1/ ",
                "http://[::1]:80/v1/chat/completions",
            ),
            (
                "http://host/chat/completions/",
                "http://host/chat/completions",
            ),
            (
                "https://host/d?api-version=1",
                "https://host/d/chat/completions?api-version=1",
            ),
        ] {
            assert_eq!(Address::parse(url).unwrap().0, full);
        }
    }

    #[test]
    fn what_is_no_plain_url_is_refused_and_not_quoted() {
        for url in [
            "secret",
            "secret:8080/v1",
            "ftp://secret/v1",
            "http://host:secret/v1",
            "https://me:secret@host/v1",
            "https://host/v1?key=secret",
            "https://host/v1?api-version=1&key=secret",
        ] {
            let error = format!("{:#}", Address::parse(url).err().expect(url));
            assert!(error.contains("--upstream") && !error.contains("secret"));
        }
    }
}
