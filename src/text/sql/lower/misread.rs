//! Syntax of single databases that the generic dialect takes for an alias, which lowering would drop.

use sqlparser::keywords::Keyword;
use sqlparser::tokenizer::{Token, TokenWithSpan};

/// As in `SELECT a NOTNULL`, `SELECT DISTINCTROW a` and `FROM t FINAL`.
const MODIFIERS: [&str; 15] = [
    "any",
    "asof",
    "binary",
    "distinctrow",
    "final",
    "high_priority",
    "isnull",
    "nolock",
    "notnull",
    "only",
    "paste",
    "positional",
    "straight_join",
    "unique",
    "variadic",
];

pub fn is_possible(tokens: &[TokenWithSpan]) -> bool {
    let token = |index: usize| tokens.get(index).map(|token| &token.token);
    tokens.array_windows().enumerate().any(|(index, [a, b])| {
        let is_call = token(index + 2) == Some(&Token::LParen);
        match (&a.token, &b.token) {
            // `1_000`, `0b01`
            (Token::Number(..), Token::Word(_)) if a.span.end == b.span.start => true,
            // `'con' 'catenated'`, `point '(1,2)'`
            (Token::SingleQuotedString(_), Token::SingleQuotedString(_)) => true,
            (Token::SingleQuotedString(_), Token::Word(word)) if word.quote_style.is_some() => true,
            (Token::Word(word), Token::SingleQuotedString(_)) => !takes_string(word.keyword),
            // `FETCH FIRST 5 ROWS ONLY`
            (Token::Word(word), _) if matches!(word.keyword, Keyword::ROW | Keyword::ROWS) => false,
            (Token::Period, _) => false,
            (_, Token::Word(word)) if word.quote_style.is_none() && !is_call => {
                let word = word.value.to_ascii_lowercase();
                word.starts_with("sql_") || MODIFIERS.contains(&&*word)
            }
            _ => false,
        }
    })
}

fn takes_string(keyword: Keyword) -> bool {
    use Keyword::*;
    let operators = [AND, OR, NOT, LIKE, ILIKE, ESCAPE, BETWEEN, ZONE];
    let clauses = [SELECT, DISTINCT, FROM, WHERE, ON, BY, AS, HAVING];
    let cases = [CASE, WHEN, THEN, ELSE];
    let types = [DATE, TIME, TIMESTAMP, INTERVAL];
    [&operators[..], &clauses, &cases, &types]
        .iter()
        .any(|keywords| keywords.contains(&keyword))
}
