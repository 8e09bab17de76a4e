//! The tree of a statement that has no canonical form: its tokens, in order.

use sqlparser::tokenizer::{Token, TokenWithSpan};

use super::tree::{Kind, Tree};

pub fn tree(tokens: &[TokenWithSpan]) -> Tree {
    // The keys in a path such as `payload:userId` are words whose case counts.
    let keeps_case = tokens.iter().any(|token| token.token == Token::Colon);
    let mut tree = Tree::default();
    let leaves = tokens.iter().map(|token| match &token.token {
        Token::Word(word) if word.quote_style.is_none() && !keeps_case => {
            tree.add(Kind::Column, word.value.to_ascii_lowercase(), [])
        }
        Token::SingleQuotedString(text) => tree.add(Kind::Text, text, []),
        Token::Number(digits, false) => tree.add(Kind::Integer, digits, []),
        other => tree.add(Kind::List, format!("{other:?}"), []),
    });
    let leaves: Vec<_> = leaves.collect();
    tree.add(Kind::List, "tokens", leaves);
    tree
}
