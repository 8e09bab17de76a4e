//! Character classes and the spellings of one character that differ only in form.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::decompose_compatible;

/// Chinese and Japanese, which put no spaces between words. Korean does, so it is not here.
pub fn is_unspaced(c: char) -> bool {
    matches!(c,
        '\u{2E80}'..='\u{2FDF}'
        | '\u{3001}'..='\u{312F}'
        | '\u{31F0}'..='\u{31FF}'
        | '\u{3400}'..='\u{4DBF}'
        | '\u{4E00}'..='\u{9FFF}'
        | '\u{F900}'..='\u{FAFF}'
        | '\u{20000}'..='\u{323AF}')
}

/// A letter or digit that joins its neighbours into one word.
pub fn is_word_part(c: char) -> bool {
    c.is_alphanumeric() && !is_unspaced(c)
}

/// Marks that editors and web pages leave in pasted text, and that no reader sees.
pub fn is_invisible(c: char) -> bool {
    matches!(c, '\u{AD}' | '\u{200B}' | '\u{2060}' | '\u{FEFF}')
}

/// Folds width, curly quotes and accents' encodings. NFKC would also turn `x²` into `x2`.
pub fn unify(text: &str) -> Cow<'_, str> {
    if text.is_ascii() {
        return Cow::Borrowed(text);
    }
    let mut plain = String::with_capacity(text.len());
    for c in text.chars().filter(|&c| !is_invisible(c)) {
        match c {
            '‘' | '’' | '‚' | '‛' => plain.push('\''),
            '“' | '”' | '„' | '‟' => plain.push('"'),
            '\u{FF01}'..='\u{FFEE}' => decompose_compatible(c, |part| plain.push(part)),
            _ => plain.push(c),
        }
    }
    Cow::Owned(plain.nfc().collect())
}
