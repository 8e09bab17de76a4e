//! Text for a person to read, in which a stranger's bytes cannot steer the terminal.

use std::io::{self, ErrorKind, Write};

use anyhow::{Context, Result};

/// A reader that has left, such as `head`, is no failure.
pub fn print(text: &str) -> Result<()> {
    let mut out = io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        outcome => outcome.context("cannot write to standard output"),
    }
}

/// With `\xHH` in place of control characters, marks of direction, and bytes that are no UTF-8.
pub fn printable(bytes: impl AsRef<[u8]>) -> String {
    let escaped =
        |bytes: &[u8]| -> String { bytes.iter().map(|byte| format!("\\x{byte:02x}")).collect() };
    let mut text = String::new();
    for chunk in bytes.as_ref().utf8_chunks() {
        for character in chunk.valid().chars() {
            if character.is_control()
                || matches!(character, '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
            {
                text += &escaped(character.to_string().as_bytes());
            } else {
                text.push(character);
            }
        }
        text += &escaped(chunk.invalid());
    }
    text
}

/// Whether a shell and redis-cli both take the key as it is.
pub fn is_plain(key: &[u8]) -> bool {
    let is_safe = |character: char| character.is_alphanumeric() || "_-.:/@".contains(character);
    str::from_utf8(key)
        .is_ok_and(|key| !key.is_empty() && !key.starts_with('-') && key.chars().all(is_safe))
}

/// The key as it is typed at redis-cli's prompt.
pub fn quoted(key: &[u8]) -> String {
    if is_plain(key) {
        return printable(key);
    }
    let mut escaped = Vec::new();
    for &byte in key {
        if matches!(byte, b'"' | b'\\') {
            escaped.push(b'\\');
        }
        escaped.push(byte);
    }
    format!("\"{}\"", printable(escaped))
}

pub fn percent(share: f64) -> String {
    format!("{:.1}%", 100.0 * share)
}

/// With commas between the thousands.
pub fn grouped(number: u64) -> String {
    match number {
        0..1000 => number.to_string(),
        _ => format!("{},{:03}", grouped(number / 1000), number % 1000),
    }
}
