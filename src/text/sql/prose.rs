//! Tells SQL from English. "Select your plan from the menu" is a valid query with two aliases.

use sqlparser::keywords::Keyword;
use sqlparser::tokenizer::{Token, TokenWithSpan};

const OPENINGS: [&str; 5] = ["select", "with", "insert", "update", "delete"];
const DETERMINERS: [&str; 7] = ["the", "your", "my", "our", "an", "this", "that"];

/// The keyword that opens a statement, as written. It turns most prose away at the first word.
pub fn opening(mut text: &str) -> Option<&str> {
    loop {
        text = text.trim_start_matches(|c: char| c.is_whitespace() || c == '(');
        text = match text.get(..2)? {
            "--" => text.split_once('\n')?.1,
            "/*" => text.split_once("*/")?.1,
            _ => break,
        };
    }
    let word = text.split(|c: char| !c.is_alphanumeric()).next()?;
    is_among(word, &OPENINGS).then_some(word)
}

/// Whether a text outside a code block reads as a sentence, although it may parse.
pub fn is_sentence(opening: &str, tokens: &[TokenWithSpan]) -> bool {
    let has = |test: fn(&Token) -> bool| tokens.iter().any(|token| test(&token.token));
    let has_code = has(is_sign_of_code);
    if !has_code && has(is_determiner) {
        return true;
    }
    if opening.chars().all(char::is_uppercase) {
        return false;
    }
    !has(introduces_table) || (opening.starts_with(char::is_uppercase) && !has_code)
}

fn is_sign_of_code(token: &Token) -> bool {
    match token {
        Token::Mul | Token::Eq | Token::SemiColon => true,
        Token::Word(word) => word.value.contains('_'),
        _ => false,
    }
}

fn is_determiner(token: &Token) -> bool {
    matches!(token, Token::Word(word) if word.quote_style.is_none() && is_among(&word.value, &DETERMINERS))
}

fn introduces_table(token: &Token) -> bool {
    matches!(token, Token::Word(word) if matches!(word.keyword, Keyword::FROM | Keyword::SET | Keyword::INTO))
}

fn is_among(word: &str, list: &[&str]) -> bool {
    list.iter().any(|listed| word.eq_ignore_ascii_case(listed))
}
