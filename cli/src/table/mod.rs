//! Streams the rows of a table as people really save one. What is ambiguous is an error that names a flag.

use std::fmt;
use std::path::Path;

use anyhow::Result;

pub const QUERY_NAMES: &[&str] = &["query", "question", "prompt", "问题"];
pub const ANSWER_NAMES: &[&str] = &["answer", "response", "答案"];
pub const SCOPE_NAMES: &[&str] = &["scope"];

#[derive(Clone, Default, clap::Args)]
#[group(id = "table")]
pub struct Options {
    /// The first row is data
    #[arg(long)]
    pub no_header: bool,
}

/// A column that the caller wants.
#[derive(Clone)]
pub struct Column {
    /// The flag that chooses it, with its dashes: `--query-column`.
    pub flag: &'static str,
    /// The headers that mean it, in lower case.
    pub names: &'static [&'static str],
    /// The flag's value: a header, or a position from 1.
    pub chosen: Option<String>,
    pub required: bool,
}

#[derive(Debug, PartialEq)]
pub struct Row {
    pub line: u64,
    /// One for each column asked for. `None` is blank or absent, which a required column never is.
    pub cells: Vec<Option<String>>,
}

#[derive(Debug, PartialEq)]
pub struct BadRow {
    pub line: u64,
    pub cause: String,
}

impl fmt::Display for BadRow {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {}: {}", self.line, self.cause)
    }
}

impl std::error::Error for BadRow {}

pub struct Table;

/// `-` is standard input. A list of questions fills the first column.
pub fn open(_path: &Path, _options: &Options, _columns: &[Column]) -> Result<Table> {
    anyhow::bail!("not built")
}

impl Table {
    /// Whether the file has this one of the columns asked for.
    pub fn has(&self, _column: usize) -> bool {
        false
    }
}

impl Iterator for Table {
    type Item = Result<Row, BadRow>;

    fn next(&mut self) -> Option<Self::Item> {
        None
    }
}
