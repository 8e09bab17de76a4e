//! Redis's glob patterns, matched in linear time and by characters, so that `?` stands for one 字.

use regex::bytes::{Regex, RegexBuilder};

const MAX_PROGRAM_BYTES: usize = 2 << 20;

#[derive(Debug)]
pub struct Glob(Regex);

impl Glob {
    /// `None` if the pattern is malformed.
    pub fn new(pattern: &[u8]) -> Option<Self> {
        let literal = |c: char| format!("\\x{{{:x}}}", u32::from(c));
        let mut expression = String::from("(?s)^");
        let mut chars = std::str::from_utf8(pattern).ok()?.chars();
        let mut in_class = false;
        while let Some(c) = chars.next() {
            match (c, in_class) {
                ('\\', _) => expression += &literal(chars.next().unwrap_or('\\')),
                // Any bytes, since a query need not be UTF-8.
                ('*', false) => expression += "(?-u:.)*",
                ('?', false) => expression.push('.'),
                ('[', false) | (']', true) => {
                    in_class = !in_class;
                    expression.push(c);
                }
                ('^', true) if expression.ends_with('[') => expression.push(c),
                ('-', true) => expression.push(c),
                _ => expression += &literal(c),
            }
        }
        RegexBuilder::new(&(expression + "$"))
            .size_limit(MAX_PROGRAM_BYTES)
            .build()
            .ok()
            .map(Self)
    }

    pub fn matches(&self, text: &[u8]) -> bool {
        self.0.is_match(text)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn matches_as_redis_does() {
        for (pattern, text, expected) in [
            ("*order*", "all\norders", true),
            ("order", "orders", false),
            ("查?订单", "查询订单", true),
            ("h[a-e]llo", "hello", true),
            ("h[^e]llo", "hello", false),
            (r"5\*3 (a+b).", "5*3 (a+b).", true),
            (r"5\*3", "5x3", false),
        ] {
            assert_eq!(
                Glob::new(pattern.as_bytes())
                    .unwrap()
                    .matches(text.as_bytes()),
                expected,
                "{pattern}"
            );
        }
        assert!(Glob::new(b"a*").unwrap().matches(b"a\xff"));
        assert!(Glob::new(b"[abc").is_none());
    }
}
