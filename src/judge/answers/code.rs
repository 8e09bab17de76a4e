//! Tells a program from prose, and reads it without its layout.

const SQL_VERBS: [&str; 6] = ["select", "with", "insert", "update", "delete", "create"];
const SQL_CLAUSES: [&str; 5] = ["from", "into", "set", "where", "table"];

pub fn is_code(text: &str) -> bool {
    let text = text.trim();
    let is_any =
        |word: &str, known: &[&str]| known.iter().any(|known| word.eq_ignore_ascii_case(known));
    let mut words = text.split_whitespace();
    let is_sql = words.next().is_some_and(|verb| is_any(verb, &SQL_VERBS))
        && words.any(|word| is_any(word, &SQL_CLAUSES))
        && !text.ends_with('.');
    is_sql
        || text.starts_with(['{', '[', '<'])
        || text.ends_with([';', '}'])
        || text.contains("```")
        || has_indented_block(text)
}

/// As in Python and YAML, where indentation is no mere layout. The items of a list are no block.
fn has_indented_block(text: &str) -> bool {
    text.lines().zip(text.lines().skip(1)).any(|(line, next)| {
        line.ends_with(':')
            && next.starts_with([' ', '\t'])
            && next
                .trim_start()
                .starts_with(|c: char| c.is_ascii_lowercase())
    })
}

pub fn digits_around_block(text: &str) -> String {
    let outside = text
        .split("```")
        .step_by(2)
        .filter(|_| text.contains("```"));
    outside
        .flat_map(str::chars)
        .filter(char::is_ascii_digit)
        .collect()
}

pub fn without_layout(code: &str) -> String {
    if has_indented_block(code) {
        return code.trim().to_owned();
    }
    let folded = crate::text::json::canonical(code.as_bytes()).or_else(|_| {
        let one_line: Vec<_> = code
            .trim()
            .trim_end_matches(';')
            .split_whitespace()
            .collect();
        crate::text::normalize(&one_line.join(" "))
    });
    folded.unwrap_or_default()
}
