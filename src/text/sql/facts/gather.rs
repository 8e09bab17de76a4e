//! Finds the facts in a tree.

use std::collections::BTreeSet;

use super::super::digest::quick_hash;
use super::super::tree::{Kind, Node, NodeId, Tree};
use super::names::Names;

/// The fields of `Facts`, before its sets are hashed.
#[derive(Default)]
pub struct Gathered {
    pub tables: Names,
    pub selected: Option<Names>,
    pub width: usize,
    pub keys: Names,
    pub values: BTreeSet<String>,
    pub filtered: Names,
    pub filters: BTreeSet<u64>,
    pub extremes: [bool; 2],
    pub directions: [bool; 2],
    pub sorted: Names,
    pub grouped: Names,
    pub excludes: bool,
    pub shape: u64,
    pub details: BTreeSet<u64>,
}

impl From<&Tree> for Gathered {
    fn from(tree: &Tree) -> Self {
        let mut walk = Walk {
            tree,
            mentions: mentions(tree),
            found: Gathered::default(),
        };
        for node in &tree.nodes {
            walk.note_structure(node);
            walk.note_order(node);
            walk.note_condition(node);
        }
        walk.note_result();
        walk.found
    }
}

struct Walk<'a> {
    tree: &'a Tree,
    mentions: Vec<Names>,
    found: Gathered,
}

impl Walk<'_> {
    fn note_structure(&mut self, node: &Node) {
        match (node.kind, &*node.text) {
            (Kind::Table, name) => {
                let unqualified = name.rsplit('\0').next().unwrap_or(name);
                self.found.tables |= Names::of(unqualified);
                self.note_shape(unqualified);
            }
            (Kind::Select, rows) => {
                self.note_shape("select");
                self.note_detail(rows);
            }
            (Kind::Compound, operator) => {
                self.found.excludes |= !operator.starts_with(['U', 'I']);
                self.note_shape("compound");
                self.note_detail(operator);
            }
            (Kind::OuterJoin, side) => {
                self.found.excludes = true;
                self.note_detail((side, self.mentions[node.children[0]]));
            }
            (Kind::Set, "groups") if !node.children.is_empty() => {
                self.found.grouped |= union(&self.mentions, &node.children);
                self.note_shape("groups");
            }
            (Kind::Call, "count" | "sum" | "avg") => self.note_detail(&node.text),
            (Kind::List, "+" | "-" | "*" | "/" | "%") => {
                // Only a difference or a quotient has an order.
                let is_ordered = !matches!(&*node.text, "+" | "*");
                let first = is_ordered.then(|| self.mentions[node.children[0]]);
                self.note_detail((&node.text, first));
            }
            (Kind::List, "distinct values") => self.note_detail(&node.text),
            (Kind::Call, name) | (Kind::List, name @ "case") => self.note_shape(name),
            (Kind::Limit, name) => {
                self.note_detail((name, &self.tree[node.children[0]].text));
            }
            _ => {}
        }
        // Comparisons note their own literals.
        if node.kind != Kind::Less {
            for literal in self.literals(&node.children) {
                self.note_value(literal);
            }
        }
    }

    fn note_order(&mut self, node: &Node) {
        let tree = self.tree;
        let children = || node.children.iter().map(|&child| &tree[child]);
        let is_limited = || {
            let mut clauses = node.children.iter().chain(&tree[node.children[0]].children);
            clauses.any(|&clause| tree[clause].kind == Kind::Limit)
        };
        let first_key = children().find(|child| child.kind == Kind::Sort);
        match (node.kind, &*node.text, first_key) {
            (Kind::Call, "min", _) => self.found.extremes[0] = true,
            (Kind::Call, "max", _) => self.found.extremes[1] = true,
            (_, _, Some(key)) => {
                let direction = usize::from(key.text == "desc");
                // A window's order ranks rows, most often to keep the first.
                if node.kind != Kind::Query || is_limited() {
                    self.found.extremes[direction] = true;
                }
                self.found.directions[direction] = true;
                self.found.sorted |= self.mentions[key.children[0]];
            }
            _ => {}
        }
    }

    fn note_condition(&mut self, node: &Node) {
        let tree = self.tree;
        match (node.kind, &*node.text, &node.children[..]) {
            (Kind::Equality, operator, &[left, right]) => {
                self.found.excludes |= operator == "<>";
                if !self.note_filter(left, operator, right)
                    && !self.note_filter(right, operator, left)
                {
                    self.note_link(operator, left, right);
                }
            }
            (Kind::Less, operator, &[left, right]) => {
                let mirrored = if operator == "<" { ">" } else { ">=" };
                if !self.note_filter(left, operator, right)
                    && !self.note_filter(right, mirrored, left)
                {
                    self.note_detail((operator, self.mentions[left], self.mentions[right]));
                    // Both sides may name one column, as in `age > (SELECT avg(age) …)`.
                    self.note_detail(tree[left].kind == Kind::Column);
                }
            }
            (Kind::Test, "between", &[subject, low, high]) => {
                self.note_filter(subject, ">=", low);
                self.note_filter(subject, "<=", high);
            }
            (Kind::Test, "in", &[subject, set]) if tree[set].kind == Kind::Set => {
                for &member in &tree[set].children {
                    self.note_filter(subject, "=", member);
                }
                if tree[set].children.len() > 1 {
                    self.note_detail("or");
                }
            }
            (Kind::Test, "in", &[subject, query]) => self.note_link("=", subject, query),
            (Kind::Test, "like" | "ilike", &[subject, pattern, ..]) => {
                // Patterns differ from values only by their wildcards, which are in the literal.
                self.note_filter(subject, "=", pattern);
            }
            (Kind::Test, "null" | "true" | "false", &[subject]) => {
                self.note_detail((&node.text, self.mentions[subject]));
            }
            (Kind::List, "using", columns) => self.found.keys |= union(&self.mentions, columns),
            (Kind::Or, ..) => self.note_detail("or"),
            (Kind::Not, _, &[operand]) => {
                self.found.excludes = true;
                // `NOT a = 1` is another way to write `a <> 1`.
                if tree[operand].kind == Kind::Test {
                    self.note_detail("not");
                } else {
                    self.note_shape("not");
                }
            }
            _ => {}
        }
    }

    /// Notes a comparison with a literal, if `value` is one.
    fn note_filter(&mut self, subject: NodeId, mut operator: &str, value: NodeId) -> bool {
        let Some(mut value) = self.literals(&[value]).pop() else {
            return false;
        };
        let columns = self.mentions[subject];
        let is_count = columns == Names::of("count");
        // Counts are whole, so `> 1` is `>= 2`.
        if let (true, Ok(count)) = (is_count, value.parse::<u32>()) {
            match operator {
                ">" => (operator, value) = (">=", (u64::from(count) + 1).to_string()),
                "<=" => (operator, value) = ("<", (u64::from(count) + 1).to_string()),
                _ => {}
            }
        }
        let filter = quick_hash((columns, operator, &value));
        // A count of none, or of at least one, is often written as a join or as `EXISTS`.
        if is_count && matches!((operator, &*value), (">=" | "<", "1") | ("=", "0")) {
            self.note_shape("count");
            self.note_detail(filter);
        } else {
            self.found.filtered |= columns;
            self.found.filters.insert(filter);
            self.note_value(value);
        }
        true
    }

    fn note_link(&mut self, operator: &str, one: NodeId, other: NodeId) {
        let is_column = |id: NodeId| {
            let kind = self.tree[first_output(self.tree, id)].kind;
            matches!(kind, Kind::Column | Kind::Output | Kind::Ambiguous)
        };
        let columns = self.mentions[one] | self.mentions[other];
        if operator == "=" && is_column(one) && is_column(other) {
            self.found.keys |= columns;
        }
        self.note_detail((operator, columns));
    }

    fn note_result(&mut self) {
        let tree = self.tree;
        let list = outputs(tree, tree.nodes.len() - 1);
        let has_subquery = tree.nodes.iter().filter(|n| n.kind == Kind::Select).count() > 1;
        let is_hidden = has_subquery && list.iter().any(|&id| tree[id].kind == Kind::Wildcard);
        self.found.width = list.len();
        self.found.selected = (!is_hidden).then(|| union(&self.mentions, list));
    }

    /// The literals among these nodes. `'5'`, `5` and `5.0` are one value, and so are `TRUE` and `1`.
    fn literals(&self, ids: &[NodeId]) -> Vec<String> {
        let nodes = ids.iter().map(|&id| &self.tree[id]);
        let value = |node: &Node| match (node.kind, &*node.text) {
            (Kind::Integer, "true") => "1".into(),
            (Kind::Integer, "false") => "0".into(),
            (Kind::Decimal, text) => text.parse().map_or(text.into(), |n: f64| n.to_string()),
            (_, text) => text.into(),
        };
        nodes
            .filter(|node| node.kind.is_literal())
            .map(value)
            .collect()
    }

    fn note_value(&mut self, value: String) {
        if value != "0" && value != "1" {
            self.found.values.insert(value);
        }
    }

    fn note_shape(&mut self, part: &str) {
        self.found.shape = self.found.shape.wrapping_add(quick_hash(part));
    }

    fn note_detail(&mut self, detail: impl std::hash::Hash) {
        self.found.details.insert(quick_hash(detail));
    }
}

/// For each node, the columns and aggregates that its value is made of. For a join, its tables.
fn mentions(tree: &Tree) -> Vec<Names> {
    let mut mentions = Vec::with_capacity(tree.nodes.len());
    for node in &tree.nodes {
        let children = &node.children[..];
        mentions.push(match (node.kind, &*node.text) {
            (Kind::Column | Kind::Table, name) => Names::of(name),
            (Kind::Wildcard, _) => Names::of("*"),
            // Most columns have no nulls, and then all counts are alike.
            (Kind::Call, "count") => Names::of("count"),
            (Kind::Call, name @ ("sum" | "avg")) => Names::of(name) | union(&mentions, children),
            (Kind::Output, _) => mentions[children[1]],
            (Kind::Select | Kind::Query | Kind::Compound | Kind::Ambiguous, _)
            | (Kind::List, "from") => mentions[children[0]],
            _ => union(&mentions, children),
        });
    }
    mentions
}

fn union(mentions: &[Names], ids: &[NodeId]) -> Names {
    (ids.iter()).fold(Names::default(), |names, &id| names | mentions[id])
}

/// The select list of a query, and nothing for any other node.
fn outputs(tree: &Tree, mut id: NodeId) -> &[NodeId] {
    while matches!(tree[id].kind, Kind::Query | Kind::Compound) {
        id = tree[id].children[0];
    }
    match tree[id].kind {
        Kind::Select => &tree[tree[id].children[0]].children,
        _ => &[],
    }
}

fn first_output(tree: &Tree, id: NodeId) -> NodeId {
    outputs(tree, id).first().copied().unwrap_or(id)
}
