//! Which characters a tokenizer may lose without changing what a text means.
//!
//! Only punctuation, Latin accents and invisible formatting may go. Looking for the unknown token
//! is not enough, because normalisers lose characters silently: `≠` becomes `=`, and `10²` `102`.

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

/// Dashes, quotes, brackets and stops. Unicode's own category would include `%`, `‰` and `§`.
pub fn is_mere_punctuation(character: char) -> bool {
    matches!(
        character,
        '!' | '"' | '\'' | '(' | ')' | ',' | '.' | ':' | ';' | '?'
            | '¡' | '¿' | '«' | '»' | '·' | '‹' | '›' | '‼' | '‽' | '⁇'..='⁉'
            | '‐'..='‟' | '•' | '…'
            | '、' | '。' | '〈'..='】' | '〔'..='〟'
            | '！' | '（' | '）' | '，' | '．' | '：' | '；' | '？' | '｡'..='･'
    )
}

/// Whether `normalized` keeps all that matters of `text`.
pub fn survives_normalizing(text: &str, normalized: &str) -> bool {
    text.is_ascii() || count_fragile(text) <= count_fragile(normalized)
}

/// Counts the characters that carry meaning and that some normaliser drops or flattens.
fn count_fragile(text: &str) -> usize {
    let mut previous = ' ';
    let is_fragile = |&character: &char| {
        let base = std::mem::replace(&mut previous, character);
        match character {
            // Variation selectors only choose a glyph.
            '\u{fe00}'..='\u{fe0f}' | '\u{e0100}'..='\u{e01ef}' => false,
            '\u{300}'..='\u{36f}' if base.is_ascii_alphabetic() => false,
            '¹' | '²' | '³' | '⁰'..='ₜ' | char::REPLACEMENT_CHARACTER => true,
            // Private use, and the tags that spell a region's flag.
            '\u{e000}'..='\u{f8ff}' | '\u{e0000}'.. => true,
            _ => is_combining_mark(character),
        }
    };
    text.nfd().filter(is_fragile).count()
}
