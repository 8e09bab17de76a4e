//! What a name refers to, as far as that can be told without the schema.

use sqlparser::ast::Ident;

use super::super::tree::{Kind, NodeId, Tree};
use super::state::{Lowered, Lowering, Output, Scope, Source, Unsupported, folded, require};

impl Lowering<'_> {
    pub fn source(&self, name: &str) -> Lowered<Source> {
        let scopes = self.outer_scopes.iter().chain([&self.scope]).rev();
        let mut sources = scopes.flat_map(|scope| &scope.sources);
        (sources.find(|source| source.name == name).cloned()).ok_or(Unsupported)
    }

    pub fn qualified_column(&mut self, table: &Ident, column: &Ident) -> Lowered {
        let (source, name) = (self.source(&folded(table))?, folded(column));
        self.scope.columns.push(name.clone());
        match source.outputs {
            Some(_) => output(&mut self.tree, &source, &name)?.ok_or(Unsupported),
            None => Ok(self.tree.add(Kind::Column, name, [source.binding])),
        }
    }

    pub fn bare_name(&mut self, name: &Ident) -> Lowered {
        let name = folded(name);
        let scope = &self.scope;
        let output = only_output(&mut self.tree, scope, &name)?;
        let is_column = output.is_some() || scope.columns.contains(&name);
        let alias = alias(scope, &name)?;
        if let Some(alias) = alias.filter(|_| scope.sees_aliases && !is_column) {
            return Ok(alias);
        }
        // Where both are in sight, databases disagree on whether a column hides an alias.
        let alias = alias.filter(|_| scope.sees_aliases || !is_column);
        let mut readings = vec![output.map_or_else(|| self.table_column(&name), Ok)?];
        readings.extend(alias);
        if output.is_none() {
            // The tables here may lack the column, and then it is one of a query further out.
            for scope in self.outer_scopes.iter().rev() {
                readings.extend(only_output(&mut self.tree, scope, &name)?);
                readings.extend(self::alias(scope, &name)?);
            }
        }
        if let [column] = readings[..] {
            self.scope.columns.push(name);
            return Ok(column);
        }
        Ok(self.tree.add(Kind::Ambiguous, "", readings))
    }

    fn table_column(&mut self, name: &str) -> Lowered {
        // PostgreSQL reads a table's alias as its whole row.
        require(!self.source(name).is_ok_and(|source| source.is_aliased))?;
        let sources = self.scope.sources.iter();
        let mut tables = sources.filter(|source| source.outputs.is_none());
        let owner = match (tables.next(), tables.next()) {
            (Some(table), None) if !self.scope.merges_columns => Some(table.binding),
            _ => None,
        };
        Ok(self.tree.add(Kind::Column, name, Vec::from_iter(owner)))
    }

    /// Puts the names of outputs into the tree, for where columns are matched by name.
    pub fn output_names(&mut self, outputs: &[Output]) -> NodeId {
        let names = outputs.iter().map(|output| output.name.as_deref());
        let names = format!("{:?}", Vec::from_iter(names));
        self.tree.add(Kind::List, names, [])
    }
}

/// Where the output of this name stands.
pub fn position(outputs: &[Output], name: &str) -> Lowered<Option<usize>> {
    only((0..outputs.len()).filter(|&index| outputs[index].name.as_deref() == Some(name)))
}

fn output(tree: &mut Tree, source: &Source, name: &str) -> Lowered<Option<NodeId>> {
    let outputs = source.outputs.as_deref().unwrap_or_default();
    Ok(position(outputs, name)?.map(|index| {
        let children = [source.binding, outputs[index].node];
        tree.add(Kind::Output, index.to_string(), children)
    }))
}

fn only_output(tree: &mut Tree, scope: &Scope, name: &str) -> Lowered<Option<NodeId>> {
    if scope.merges_columns {
        return Ok(None);
    }
    let mut found = Vec::new();
    for source in &scope.sources {
        found.extend(output(tree, source, name)?);
    }
    only(found.into_iter())
}

fn alias(scope: &Scope, name: &str) -> Lowered<Option<NodeId>> {
    let aliases = scope.aliases.iter().filter(|(alias, _)| alias == name);
    only(aliases.map(|&(_, node)| node))
}

fn only<T>(mut matches: impl Iterator<Item = T>) -> Lowered<Option<T>> {
    let first = matches.next();
    require(matches.next().is_none())?;
    Ok(first)
}
