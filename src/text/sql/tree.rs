//! A statement without its aliases, as a flat list of nodes, so that no walk over it recurses.

pub type NodeId = usize;

/// What a node is, and what its children are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    /// Stands for one use of a table, or for a CTE, in place of its name. All mentions share the node.
    Binding,
    Table,
    /// The table's binding, if it is known.
    Column,
    /// A subquery's binding, and the expression that it selects at this position.
    Output,
    /// The readings of a name that only the schema could settle, the likeliest first.
    /// The text, if any, is a reading as a string or a keyword.
    Ambiguous,
    Wildcard,
    Text,
    Integer,
    Decimal,
    /// The arguments, and then any clauses.
    Call,
    /// `=` or `<>`.
    Equality,
    /// `<` or `<=`.
    Less,
    /// The tested value, and then the pattern, the bounds, the set or the subquery.
    Test,
    Not,
    And,
    Or,
    /// The sort key. The text is the direction.
    Sort,
    Limit,
    /// The list of outputs, and then the clauses.
    Select,
    /// `UNION` and its like.
    Compound,
    /// The body, and then the clauses.
    Query,
    /// The side whose rows are all kept, the other, and the condition.
    OuterJoin,
    /// Anything else whose children have no order.
    Set,
    /// Anything else whose children have one.
    List,
}

impl Kind {
    pub fn is_ordered(self) -> bool {
        !matches!(self, Kind::Equality | Kind::And | Kind::Or | Kind::Set)
    }

    pub fn is_literal(self) -> bool {
        matches!(self, Kind::Text | Kind::Integer | Kind::Decimal)
    }
}

#[derive(Debug)]
pub struct Node {
    pub kind: Kind,
    pub text: String,
    pub children: Vec<NodeId>,
}

/// Children come before their parents, and the root is last. A node may have several parents.
#[derive(Debug, Default)]
pub struct Tree {
    pub nodes: Vec<Node>,
}

impl Tree {
    pub fn add(
        &mut self,
        kind: Kind,
        text: impl Into<String>,
        children: impl Into<Vec<NodeId>>,
    ) -> NodeId {
        self.nodes.push(Node {
            kind,
            text: text.into(),
            children: children.into(),
        });
        self.nodes.len() - 1
    }
}

impl std::ops::Index<NodeId> for Tree {
    type Output = Node;

    fn index(&self, id: NodeId) -> &Node {
        &self.nodes[id]
    }
}
