//! The API key. No error quotes it, nor the file's path, which may be a pasted key.

use std::env;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use anyhow::{Context, Result, anyhow};
use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE};

/// Not OPENAI_API_KEY, which would go to whatever endpoint is named.
const VARIABLE: &str = "SCACHE_API_KEY";
const MAX_FILE_BYTES: u64 = 32 << 10;

/// Printable ASCII. It has neither `Debug` nor `Display`, so that no message can hold it.
pub struct ApiKey(String);

impl ApiKey {
    pub fn read(file: Option<&Path>) -> Result<Option<Self>> {
        let (source, text) = match (file, env::var_os(VARIABLE)) {
            (Some(file), _) => (
                "--api-key-file",
                read_text(file).context("cannot read the file that --api-key-file names")?,
            ),
            (None, Some(text)) if !text.is_empty() => (VARIABLE, text.to_string_lossy().into()),
            (None, _) => return Ok(None),
        };
        Self::parse(&text)
            .map(Some)
            .map_err(|flaw| anyhow!("{source} {flaw}; it must hold the key and nothing else"))
    }

    fn parse(text: &str) -> Result<Self, &'static str> {
        // Editors and copying from a web page leave these behind.
        let key =
            text.trim_matches(|c: char| c.is_whitespace() || "\u{feff}\u{200b}\u{1a}".contains(c));
        // Base64 ends in `=`.
        let is_assignment = key.trim_end_matches('=').contains(['=', '"', '\'']);
        match key {
            "" => Err("is empty"),
            _ if key.contains(char::is_whitespace) => Err("has several words or lines"),
            _ if is_assignment => Err("has quotes, or a NAME= before the key"),
            _ if !key.bytes().all(|byte| byte.is_ascii_graphic()) => {
                Err("has a character that is not printable ASCII")
            }
            _ => Ok(Self(key.into())),
        }
    }

    pub fn authorization(&self) -> String {
        format!("Bearer {}", self.0)
    }

    /// Whether showing the word would show the key or a part of it.
    pub fn overlaps(&self, word: &str) -> bool {
        word.contains(&self.0) || self.0.contains(word)
    }
}

/// Windows PowerShell's `>` writes UTF-16.
fn read_text(file: &Path) -> io::Result<String> {
    let mut bytes = Vec::new();
    (File::open(file)?.take(MAX_FILE_BYTES + 1)).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > MAX_FILE_BYTES {
        return Err(io::Error::other("it is too large for a key"));
    }
    let unless_marked = match bytes[..] {
        [0, ..] => UTF_16BE,
        [_, 0, ..] => UTF_16LE,
        _ => UTF_8,
    };
    Ok(unless_marked.decode(&bytes).0.into())
}
