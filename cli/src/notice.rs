//! Remarks on standard error.

use std::fmt::Display;
use std::io::{self, Write};

/// Unlike `eprintln!`, it lets the work go on when nobody reads.
pub fn notice(message: impl Display) {
    let _ = io::stderr().write_all(format!("scache: {message}\n").as_bytes());
}

/// `1 entry`, `2 entries`.
pub fn counted(count: u64, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}
