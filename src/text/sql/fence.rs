//! The code in an answer that is one Markdown code block.

/// A longer text around the block may say more than the code does.
const MAX_SENTENCE_BYTES: usize = 200;

const FENCE: &str = "```";

/// The content of the only code block, unless it is marked as another language.
pub fn content(answer: &str) -> Option<&str> {
    let (before, rest) = answer.split_once(FENCE)?;
    let (block, after) = rest.split_once(FENCE)?;
    let is_short = |text: &str| text.trim().len() <= MAX_SENTENCE_BYTES;
    if !is_short(before) || !is_short(after) || after.contains(FENCE) {
        return None;
    }
    // The name of any other language stays, and no statement opens with it.
    Some(match block.split_once(char::is_whitespace) {
        Some((language, code)) if is_sql(language) => code,
        _ => block,
    })
}

fn is_sql(language: &str) -> bool {
    let language = language.to_ascii_lowercase();
    let is_name = language.chars().all(|c| c.is_alphanumeric() || c == '-');
    is_name && (language.contains("sql") || ["postgres", "bigquery"].contains(&&*language))
}
