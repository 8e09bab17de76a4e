//! From an answer to a parsed statement, in bounded time and on a bounded stack.

use sqlparser::ast::Query;
use sqlparser::keywords::Keyword;
use sqlparser::parser::Parser;
use sqlparser::tokenizer::{Token, TokenWithSpan, Tokenizer, Whitespace};

use super::dialect::{Metered, Quoting};
use super::{fence, prose};

const MAX_BYTES: usize = 16 * 1024;
const MAX_TOKENS: usize = 2048;
/// Of the parser's recursion. A parenthesis or an operand takes one level, and a subquery two.
/// A level takes up to 25 KiB of stack in a release build.
const MAX_DEPTH: usize = 24;
/// Of tokens that deepen the tree without the parser's recursing.
const MAX_LINKS: usize = 64;

/// A `SELECT`, `INSERT`, `UPDATE` or `DELETE`, with or without `WITH`.
#[derive(Debug)]
pub struct Parsed<'a> {
    /// The part of the answer that is SQL. Spans count lines and characters in it, from 1.
    pub sql: &'a str,
    /// Without white space, comments and the closing semicolon.
    pub tokens: Vec<TokenWithSpan>,
    /// Up to a few hundred levels deep: printing or cloning it needs more stack than parsing did.
    pub statement: Box<Query>,
}

impl<'a> Parsed<'a> {
    /// Reads an answer that is one statement, bare or in one Markdown code block.
    ///
    /// A thread with 1 MiB of stack is enough for any answer.
    pub fn of(answer: &'a str) -> Option<Self> {
        if answer.len() > MAX_BYTES {
            return None;
        }
        Self::read(answer, false).or_else(|| Self::read(fence::content(answer)?, true))
    }

    fn read(sql: &'a str, is_fenced: bool) -> Option<Self> {
        let opening = prose::opening(sql)?;
        let quotings = [
            sql.contains('[').then_some(Quoting::Brackets),
            Some(Quoting::Standard),
            sql.contains('\\').then_some(Quoting::Backslashes),
        ];
        quotings.into_iter().flatten().find_map(|quoting| {
            let dialect = Metered::new(quoting);
            let mut tokens = tokenize(sql, &dialect)?;
            if !is_fenced && prose::is_sentence(opening, &tokens) {
                return None;
            }
            tokens.pop_if(|last| last.token == Token::SemiColon);
            let statement = parse(&tokens, &dialect)?;
            Some(Self {
                sql,
                tokens,
                statement,
            })
        })
    }
}

fn tokenize(sql: &str, dialect: &Metered) -> Option<Vec<TokenWithSpan>> {
    let mut tokens = Tokenizer::new(dialect, sql).tokenize_with_location().ok()?;
    if tokens.iter().any(is_executable_comment) {
        return None;
    }
    tokens.retain(|token| !matches!(token.token, Token::Whitespace(_)));
    let is_bounded = tokens.len() <= MAX_TOKENS
        && tokens.iter().filter(|token| is_link(token)).count() <= MAX_LINKS
        && nesting(&tokens) <= MAX_DEPTH;
    (is_bounded && !tokens.array_windows().any(is_array_read_as_name)).then_some(tokens)
}

fn parse(tokens: &[TokenWithSpan], dialect: &Metered) -> Option<Box<Query>> {
    let mut parser = Parser::new(dialect)
        .with_recursion_limit(MAX_DEPTH)
        .with_tokens_with_locations(tokens.to_vec());
    let statement = parser.parse_query().ok()?;
    (parser.peek_token_ref().token == Token::EOF && !dialect.is_spent()).then_some(statement)
}

/// Some rules of the parser recurse at a parenthesis without counting it.
fn nesting(tokens: &[TokenWithSpan]) -> usize {
    let depths = tokens.iter().scan(0_usize, |depth, token| {
        match token.token {
            Token::LParen => *depth += 1,
            Token::RParen => *depth = depth.saturating_sub(1),
            _ => {}
        }
        Some(*depth)
    });
    depths.max().unwrap_or(0)
}

/// MySQL runs what stands in `/*! */`.
fn is_executable_comment(token: &TokenWithSpan) -> bool {
    matches!(&token.token, Token::Whitespace(Whitespace::MultiLineComment(text)) if text.starts_with('!'))
}

fn is_link(token: &TokenWithSpan) -> bool {
    use Keyword::{ARRAY, EXCEPT, INTERSECT, MINUS, PIVOT, UNION, UNPIVOT};
    match &token.token {
        Token::Word(word) => {
            [UNION, EXCEPT, INTERSECT, MINUS, PIVOT, UNPIVOT, ARRAY].contains(&word.keyword)
        }
        other => *other == Token::LBracket,
    }
}

/// With brackets as quotes, `tags[i]` would be the column `tags` with the alias `i`.
fn is_array_read_as_name([before, token]: &[TokenWithSpan; 2]) -> bool {
    let name = match &token.token {
        Token::Word(word) if word.quote_style == Some('[') => &word.value,
        _ => return false,
    };
    let touches = before.span.end == token.span.start;
    !name.starts_with(|c: char| c.is_alphabetic() || c == '_')
        || name.contains([',', '\''])
        || match &before.token {
            Token::Word(word) => touches || word.keyword == Keyword::ARRAY,
            Token::RParen => touches,
            _ => false,
        }
}
