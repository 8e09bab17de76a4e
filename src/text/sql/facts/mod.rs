//! What a query asks for, apart from how it is written. Facts only ever show that two queries differ.

mod gather;
mod names;

use super::digest::quick_hash;
use super::tree::{Kind, Node, Tree};
use gather::Gathered;
use names::Names;

/// Each `u64` is the hash of a set.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Facts {
    tables: Names,
    /// The columns and aggregates in the result, unless `*` hides those of a subquery.
    selected: Option<Names>,
    width: usize,
    /// Columns that tie tables together, of which one can stand for another.
    keys: Names,
    /// Literals, without the 0 and 1 that idioms bring along.
    values: u64,
    /// The columns that are compared with literals, and then the comparisons themselves.
    filtered: u64,
    filters: u64,
    /// Whether it looks for the lowest, and for the highest.
    extremes: [bool; 2],
    /// Whether it sorts ascending, and descending.
    directions: [bool; 2],
    sorted: Names,
    grouped: Names,
    /// Whether it excludes rows by `NOT`, `<>`, `EXCEPT` or an outer join, which can replace each other.
    excludes: bool,
    /// The tables, subqueries, set operations and functions that it is built from.
    shape: u64,
    /// What a rewrite may change, but which otherwise changes the result.
    details: u64,
}

impl Facts {
    /// `None` if the query has a word that may be a column or a literal.
    pub fn of(tree: &Tree) -> Option<Facts> {
        let is_doubtful = |node: &Node| node.kind == Kind::Ambiguous && !node.text.is_empty();
        if tree.nodes.iter().any(is_doubtful) {
            return None;
        }
        let found = Gathered::from(tree);
        Some(Facts {
            tables: found.tables,
            selected: found.selected,
            width: found.width,
            keys: found.keys,
            values: quick_hash(found.values),
            filtered: quick_hash(found.filtered),
            filters: quick_hash(found.filters),
            extremes: found.extremes,
            directions: found.directions,
            sorted: found.sorted,
            grouped: found.grouped,
            excludes: found.excludes,
            shape: found.shape,
            details: quick_hash(found.details),
        })
    }

    pub fn contradict(&self, other: &Facts) -> bool {
        let keys = self.keys | other.keys;
        let differ = |one: Names, another: Names| one | keys != another | keys;
        let both_have = |one: Names, another: Names| !one.is_empty() && !another.is_empty();
        let selects_other = (self.selected.zip(other.selected))
            .is_some_and(|(one, another)| self.width != other.width || differ(one, another));
        let sorts_other = both_have(self.sorted, other.sorted)
            && (self.directions != other.directions || differ(self.sorted, other.sorted));
        // Grouping by an id and by a name often gives the same groups.
        let groups_other = both_have(self.grouped, other.grouped)
            && keys.is_empty()
            && self.grouped.is_disjoint(other.grouped);
        let is_alike = self.shape == other.shape;

        selects_other
            || sorts_other
            || self.values != other.values
            || self.filtered != other.filtered
            || self.extremes != other.extremes
            || (both_have(self.tables, other.tables) && self.tables.is_disjoint(other.tables))
            || (self.filters != other.filters && (is_alike || !(self.excludes || other.excludes)))
            || (is_alike && (groups_other || self.details != other.details))
    }
}
