//! Reads an answer as SQL, other code or prose, and compares two as far as that needs no model.

use super::agreement::Agreement;
use super::code::{digits_around_block, is_code, without_layout};
use super::prose::Prose;
use crate::text::sql;

/// Of a longer answer, only the bytes are compared.
pub const MAX_COMPARED_BYTES: usize = 16 << 10;

/// An answer, read once to be compared with several others.
pub enum Answer {
    /// With the digits of any sentences around its code block.
    Sql(Box<sql::Form>, String),
    /// Any word of a program can change its result, so only its layout may differ.
    Code(String),
    Prose(Box<Prose>),
    Opaque,
}

impl Answer {
    pub fn of(bytes: &[u8]) -> Self {
        let Some(text) =
            (std::str::from_utf8(bytes).ok()).filter(|_| bytes.len() <= MAX_COMPARED_BYTES)
        else {
            return Self::Opaque;
        };
        match sql::Form::of(text) {
            Some(form) => Self::Sql(Box::new(form), digits_around_block(text)),
            None if is_code(text) => Self::Code(without_layout(text)),
            None => Self::Prose(Box::new(Prose::of(text))),
        }
    }

    pub fn is_prose(&self) -> bool {
        matches!(self, Self::Prose(_))
    }

    /// For answers whose bytes differ. `queries` are the ones that they answer.
    pub fn compare(&self, other: &Self, queries: [&[u8]; 2]) -> Agreement {
        let same = match (self, other) {
            (Self::Prose(one), Self::Prose(other)) => return one.compare(other, queries),
            (Self::Sql(_, one), Self::Sql(_, other)) if one != other => Some(false),
            (Self::Sql(one, _), Self::Sql(other, _)) => one.compare(other),
            (Self::Code(one), Self::Code(other)) if one == other => Some(true),
            // In data, unlike in a program, another text is another value.
            (Self::Code(one), Self::Code(other)) => [one, other]
                .iter()
                .all(|code| code.starts_with(['{', '[']))
                .then_some(false),
            _ => None,
        };
        match same {
            Some(true) => Agreement::Same,
            Some(false) => Agreement::Different,
            None => Agreement::Unclear,
        }
    }
}
