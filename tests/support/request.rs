//! Commands written as they are typed into redis-cli.

use std::fmt;

use super::reply::preview;

/// A command line in which each bare `?` stands for the next value, passed byte for byte:
/// `cmd!("SCACHE.GET faq ? VECTOR ?", query, vector)`.
macro_rules! cmd {
    ($line:expr $(, $value:expr)* $(,)?) => {
        $crate::support::Request::parse(
            &$line,
            vec![$(redis::ToRedisArgs::to_redis_args(&$value)),*],
        )
    };
}
pub(crate) use cmd;

#[derive(Clone)]
pub struct Request(Vec<Vec<u8>>);

impl Request {
    /// Splits at white space. A word that opens with `'` or `"` runs to the same quote, with no escapes.
    #[track_caller]
    pub fn parse(line: &str, values: Vec<Vec<Vec<u8>>>) -> Self {
        let mut values = values.into_iter();
        let mut arguments = Vec::new();
        let mut rest = line.trim_start();
        while let Some(first) = rest.chars().next() {
            let quoted = matches!(first, '\'' | '"');
            let (word, after) = if quoted {
                rest[1..].split_once(first).expect("a closing quote")
            } else {
                rest.split_once(char::is_whitespace).unwrap_or((rest, ""))
            };
            if word == "?" && !quoted {
                arguments.extend(values.next().expect("a value for each ?"));
            } else {
                arguments.push(word.into());
            }
            rest = after.trim_start();
        }
        assert!(values.next().is_none(), "more values than ? in: {line}");
        Self(arguments)
    }

    /// Appends the words of another line.
    pub fn and(mut self, more: impl Into<Self>) -> Self {
        self.0.extend(more.into().0);
        self
    }

    pub(super) fn packed(&self) -> Vec<u8> {
        let mut command = redis::Cmd::new();
        command.arg(&self.0);
        command.get_packed_command()
    }
}

impl From<&str> for Request {
    fn from(line: &str) -> Self {
        Self::parse(line, Vec::new())
    }
}

impl From<String> for Request {
    fn from(line: String) -> Self {
        line.as_str().into()
    }
}

impl fmt::Display for Request {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let words: Vec<_> = self.0.iter().take(40).map(|word| preview(word)).collect();
        f.write_str(&words.join(" "))
    }
}
