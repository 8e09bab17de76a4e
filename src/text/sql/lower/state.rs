//! What lowering knows at a point of the statement.

use sqlparser::ast::{Ident, ObjectName};
use sqlparser::tokenizer::TokenWithSpan;

use super::super::tree::{NodeId, Tree};

const MAX_DEPTH: usize = 48;

/// The statement has syntax without a canonical form, or a name that cannot be resolved.
pub struct Unsupported;

pub type Lowered<T = NodeId> = Result<T, Unsupported>;

pub fn require(condition: bool) -> Lowered<()> {
    condition.then_some(()).ok_or(Unsupported)
}

/// A column of a query's result.
#[derive(Clone)]
pub struct Output {
    pub name: Option<String>,
    pub node: NodeId,
}

/// A lowered query. Its outputs are unknown if it selects `*`.
pub struct Relation {
    pub node: NodeId,
    pub outputs: Option<Vec<Output>>,
}

/// A table, subquery or CTE under the name by which the statement refers to it.
#[derive(Clone)]
pub struct Source {
    pub name: String,
    /// Whether the statement made the name up.
    pub is_aliased: bool,
    pub binding: NodeId,
    pub outputs: Option<Vec<Output>>,
}

/// The names that one `SELECT` brings in.
#[derive(Default)]
pub struct Scope {
    pub sources: Vec<Source>,
    pub aliases: Vec<(String, NodeId)>,
    /// Names that are known to be columns, since they were used where no alias could be meant.
    pub columns: Vec<String>,
    /// `USING` and `NATURAL` make one column out of several.
    pub merges_columns: bool,
    /// Whether the clause being read may refer to the select list.
    pub sees_aliases: bool,
}

pub struct Lowering<'a> {
    pub tokens: &'a [TokenWithSpan],
    pub tree: Tree,
    pub scope: Scope,
    /// The innermost is last.
    pub outer_scopes: Vec<Scope>,
    pub ctes: Vec<Source>,
    /// CTEs that are not defined yet. Databases disagree on what their names mean until then.
    pub pending_ctes: Vec<String>,
    depth: usize,
}

impl<'a> Lowering<'a> {
    pub fn new(tokens: &'a [TokenWithSpan]) -> Self {
        Self {
            tokens,
            tree: Tree::default(),
            scope: Scope::default(),
            outer_scopes: Vec::new(),
            ctes: Vec::new(),
            pending_ctes: Vec::new(),
            depth: 0,
        }
    }

    /// Every recursion that the parser's limit does not bound goes through here.
    pub fn deeper<T>(&mut self, lower: impl FnOnce(&mut Self) -> Lowered<T>) -> Lowered<T> {
        require(self.depth < MAX_DEPTH)?;
        self.depth += 1;
        let lowered = lower(self);
        self.depth -= 1;
        lowered
    }

    pub fn in_new_scope<T>(&mut self, lower: impl FnOnce(&mut Self) -> Lowered<T>) -> Lowered<T> {
        self.outer_scopes.push(std::mem::take(&mut self.scope));
        let lowered = self.deeper(lower);
        self.scope = self.outer_scopes.pop().unwrap_or_default();
        lowered
    }

    pub fn each<'e, T: 'e>(
        &mut self,
        items: impl IntoIterator<Item = &'e T>,
        mut lower: impl FnMut(&mut Self, &T) -> Lowered,
    ) -> Lowered<Vec<NodeId>> {
        items.into_iter().map(|item| lower(self, item)).collect()
    }
}

pub fn folded(name: &Ident) -> String {
    name.value.to_ascii_lowercase()
}

pub fn folded_path(name: &ObjectName) -> Lowered<Vec<String>> {
    let parts = name.0.iter().map(|part| part.as_ident().map(folded));
    parts.collect::<Option<_>>().ok_or(Unsupported)
}

/// One text for a path, in which `a.b` differs from `"a.b"`.
pub fn path_text(name: &ObjectName) -> Lowered<String> {
    let path = folded_path(name)?;
    require(!path.iter().any(|part| part.contains('\0')))?;
    Ok(path.join("\0"))
}
