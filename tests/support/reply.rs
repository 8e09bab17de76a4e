//! Replies that compare with literals and index alike in RESP2 and RESP3.

use std::fmt;
use std::ops::Index;

use redis::Value;

#[derive(Clone, PartialEq)]
pub enum Reply {
    Nil,
    Int(i64),
    Double(f64),
    /// A bulk, simple or verbatim string.
    Bytes(Vec<u8>),
    /// An array or a set.
    Array(Vec<Reply>),
    Map(Vec<(Reply, Reply)>),
    /// The whole line, with its code.
    Error(String),
}

impl Reply {
    #[track_caller]
    pub fn bytes(&self) -> &[u8] {
        match self {
            Self::Bytes(bytes) => bytes,
            _ => panic!("not a string: {self:?}"),
        }
    }

    #[track_caller]
    pub fn text(&self) -> &str {
        str::from_utf8(self.bytes()).expect("UTF-8")
    }

    #[track_caller]
    pub fn int(&self) -> i64 {
        match self {
            Self::Int(number) => *number,
            _ => panic!("not an integer: {self:?}"),
        }
    }

    /// A RESP3 double, or the string that stands for it in RESP2.
    #[track_caller]
    pub fn float(&self) -> f64 {
        match self {
            Self::Double(number) => *number,
            _ => self.text().parse().expect("a float"),
        }
    }

    #[track_caller]
    pub fn items(&self) -> &[Reply] {
        match self {
            Self::Array(items) => items,
            _ => panic!("not an array: {self:?}"),
        }
    }

    #[track_caller]
    pub fn texts(&self) -> Vec<&str> {
        self.items().iter().map(Self::text).collect()
    }

    /// One field of each map in an array.
    #[track_caller]
    pub fn column(&self, field: &str) -> Vec<&str> {
        self.items().iter().map(|map| map[field].text()).collect()
    }

    /// The pairs of a RESP3 map, or of the flat array that stands for it in RESP2.
    #[track_caller]
    pub fn fields(&self) -> Vec<(&str, &Reply)> {
        match self {
            Self::Map(pairs) => pairs
                .iter()
                .map(|(name, value)| (name.text(), value))
                .collect(),
            Self::Array(items) if items.len().is_multiple_of(2) => items
                .chunks(2)
                .map(|pair| (pair[0].text(), &pair[1]))
                .collect(),
            _ => panic!("not a map: {self:?}"),
        }
    }

    #[track_caller]
    pub fn get(&self, field: &str) -> Option<&Reply> {
        self.fields()
            .into_iter()
            .find_map(|(name, value)| (name == field).then_some(value))
    }

    #[track_caller]
    pub fn assert_near(&self, expected: f64, tolerance: f64) {
        assert!(
            (self.float() - expected).abs() <= tolerance,
            "{self:?} is not within {tolerance} of {expected}"
        );
    }
}

impl From<Value> for Reply {
    fn from(value: Value) -> Self {
        match value {
            Value::Nil => Self::Nil,
            Value::Int(number) => Self::Int(number),
            Value::Boolean(truth) => Self::Int(truth.into()),
            Value::Double(number) => Self::Double(number),
            Value::Okay => Self::Bytes(b"OK".into()),
            Value::BulkString(bytes) => Self::Bytes(bytes),
            Value::SimpleString(text) | Value::VerbatimString { text, .. } => {
                Self::Bytes(text.into())
            }
            Value::Array(items) | Value::Set(items) => {
                Self::Array(items.into_iter().map(Self::from).collect())
            }
            Value::Map(pairs) => Self::Map(
                pairs
                    .into_iter()
                    .map(|(name, value)| (name.into(), value.into()))
                    .collect(),
            ),
            Value::ServerError(error) => Self::Error(format!(
                "{} {}",
                error.code(),
                error.details().unwrap_or_default()
            )),
            other => panic!("unexpected kind of reply: {other:?}"),
        }
    }
}

impl Index<&str> for Reply {
    type Output = Reply;

    #[track_caller]
    fn index(&self, field: &str) -> &Reply {
        match self.get(field) {
            Some(value) => value,
            None => panic!("no field {field} in {self:?}"),
        }
    }
}

impl Index<usize> for Reply {
    type Output = Reply;

    #[track_caller]
    fn index(&self, position: usize) -> &Reply {
        &self.items()[position]
    }
}

impl PartialEq<&str> for Reply {
    fn eq(&self, text: &&str) -> bool {
        matches!(self, Self::Bytes(bytes) if bytes == text.as_bytes())
    }
}

impl PartialEq<i64> for Reply {
    fn eq(&self, number: &i64) -> bool {
        *self == Self::Int(*number)
    }
}

impl fmt::Debug for Reply {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Nil => f.write_str("(nil)"),
            Self::Int(number) => write!(f, "{number}"),
            Self::Double(number) => write!(f, "{number:?}"),
            Self::Bytes(bytes) => f.write_str(&preview(bytes)),
            Self::Array(items) => f.debug_list().entries(items).finish(),
            Self::Map(pairs) => f
                .debug_map()
                .entries(pairs.iter().map(|(k, v)| (k, v)))
                .finish(),
            Self::Error(line) => write!(f, "(error) {line}"),
        }
    }
}

/// Quotes a string for a failure message, which must stay readable when the string has megabytes.
pub(super) fn preview(bytes: &[u8]) -> String {
    const SHOWN: usize = 300;
    let start = String::from_utf8_lossy(&bytes[..bytes.len().min(SHOWN)]);
    if bytes.len() > SHOWN {
        format!("{start:?}… ({} bytes)", bytes.len())
    } else {
        format!("{start:?}")
    }
}
