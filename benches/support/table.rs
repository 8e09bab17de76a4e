//! Markdown tables on standard output, a row at a time. Progress goes to standard error.

use std::borrow::Borrow;

pub fn header(titles: &[&str]) {
    row(titles);
    println!("|{}", "---|".repeat(titles.len()));
}

pub fn row(cells: &[impl Borrow<str>]) {
    println!("| {} |", cells.join(" | "));
}

pub fn percent(part: usize, whole: usize, decimals: usize) -> String {
    if whole == 0 {
        return "n/a".into();
    }
    format!("{:.decimals$}%", 100.0 * part as f64 / whole as f64)
}
