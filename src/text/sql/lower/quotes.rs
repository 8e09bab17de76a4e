//! `"x"` is a name in standard SQL, a string in MySQL, and either in SQLite. Its place has to decide.

use sqlparser::ast::{Expr, Ident};
use sqlparser::keywords::Keyword;
use sqlparser::tokenizer::{Token, Word};

use super::super::tree::{Kind, NodeId};
use super::state::{Lowered, Lowering, folded};

const BEFORE_NAMES: [Keyword; 5] = [
    Keyword::SELECT,
    Keyword::AS,
    Keyword::FROM,
    Keyword::JOIN,
    Keyword::UPDATE,
];

impl Lowering<'_> {
    /// An expression in a place where a string would make no sense.
    pub fn subject(&mut self, expr: &Expr) -> Lowered {
        match double_quoted(expr) {
            Some(name) => self.bare_name(name),
            None => self.expression(expr),
        }
    }

    /// An expression that `subject` is compared with.
    pub fn value(&mut self, expr: &Expr, subject: &Expr) -> Lowered {
        let Some(text) = double_quoted(expr) else {
            return self.expression(expr);
        };
        if matches!(bare(subject), Expr::Value(_)) {
            self.bare_name(text)
        } else if self.could_be_name(text, subject) {
            self.name_or_string(text)
        } else {
            Ok(self.tree.add(Kind::Text, &text.value, []))
        }
    }

    pub fn compared(&mut self, left: &Expr, right: &Expr) -> Lowered<[NodeId; 2]> {
        let is_column = matches!(
            bare(right),
            Expr::Identifier(_) | Expr::CompoundIdentifier(_)
        );
        if is_column && double_quoted(right).is_none() {
            Ok([self.value(left, right)?, self.subject(right)?])
        } else {
            Ok([self.subject(left)?, self.value(right, left)?])
        }
    }

    /// Keeps the case, which counts if this is a string, as in `strftime("%Y", day)`.
    pub fn name_or_string(&mut self, name: &Ident) -> Lowered {
        let column = self.bare_name(name)?;
        let is_plain = name.value == folded(name) && self.tree[column].kind == Kind::Column;
        Ok(match is_plain {
            true => column,
            false => self.tree.add(Kind::Ambiguous, &name.value, [column]),
        })
    }

    /// Whether the statement has this name elsewhere, or quotes other names and this looks like one.
    fn could_be_name(&self, text: &Ident, subject: &Expr) -> bool {
        let names = || {
            self.tokens.array_windows().filter_map(|[before, token]| {
                match (&before.token, &token.token) {
                    (Token::Period, Token::Word(name)) => Some(name),
                    (Token::Word(word), Token::Word(name))
                        if BEFORE_NAMES.contains(&word.keyword) =>
                    {
                        Some(name)
                    }
                    _ => None,
                }
            })
        };
        let is_quoted = |name: &&Word| name.quote_style == Some('"');
        let mut quoted = names().filter(is_quoted).map(|name| &name.value);
        let is_word = text.value.starts_with(char::is_alphabetic)
            && text.value.chars().all(|c| c.is_alphanumeric() || c == '_');
        match is_word {
            true => {
                double_quoted(subject).is_some() || quoted.next().is_some() || self.is_output(text)
            }
            false => quoted.any(|name| name.eq_ignore_ascii_case(&text.value)),
        }
    }

    fn is_output(&self, name: &Ident) -> bool {
        let name = Some(folded(name));
        let scopes = self.outer_scopes.iter().chain([&self.scope]);
        let sources = scopes.flat_map(|scope| &scope.sources);
        let mut outputs = sources.flat_map(|source| source.outputs.iter().flatten());
        outputs.any(|output| output.name == name)
            || self
                .scope
                .aliases
                .iter()
                .any(|(alias, _)| Some(alias) == name.as_ref())
    }
}

/// The expression inside any parentheses.
pub fn bare(mut expr: &Expr) -> &Expr {
    while let Expr::Nested(inner) = expr {
        expr = inner;
    }
    expr
}

fn double_quoted(expr: &Expr) -> Option<&Ident> {
    match bare(expr) {
        Expr::Identifier(name) if name.quote_style == Some('"') => Some(name),
        _ => None,
    }
}
