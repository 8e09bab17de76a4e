//! Reads the labelled data sets.

use crate::replay::{LabelledPair, LabelledQuery};
use crate::support::data::{give_up, read};

/// The rows of `NAME.tsv`: scope, class, query.
pub fn queries(name: &str) -> Vec<LabelledQuery> {
    let file = format!("{name}.tsv");
    let parse = |(index, line): (usize, &str)| match line.splitn(3, '\t').collect::<Vec<_>>()[..] {
        [scope, class, query] => LabelledQuery {
            scope: scope.into(),
            class: class.into(),
            query: query.into(),
        },
        _ => give_up(&format!(
            "Line {} of {file} needs a scope, a class and a query.",
            index + 1
        )),
    };
    read(&file).lines().enumerate().map(parse).collect()
}

/// The rows of `NAME.tsv`: 1 or 0, query, query.
pub fn pairs(name: &str) -> Vec<LabelledPair> {
    let file = format!("{name}.tsv");
    let parse = |(index, line): (usize, &str)| match line.splitn(3, '\t').collect::<Vec<_>>()[..] {
        [label @ ("0" | "1"), stored, asked] => LabelledPair {
            same: label == "1",
            stored: stored.into(),
            asked: asked.into(),
        },
        _ => give_up(&format!(
            "Line {} of {file} needs 1 or 0, and two queries.",
            index + 1
        )),
    };
    read(&file).lines().enumerate().map(parse).collect()
}
