//! One `SELECT`, with the `ORDER BY` that belongs to it.

use sqlparser::ast::{
    BinaryOperator, Distinct, Expr, GroupByExpr, OrderByExpr, Select, SelectFlavor, SelectItem,
    SelectItemQualifiedWildcardKind, Top, TopQuantity, Value, WildcardAdditionalOptions,
};

use super::super::tree::{Kind, NodeId};
use super::names::position;
use super::quotes::bare;
use super::state::{Lowered, Lowering, Output, Relation, Unsupported, folded, path_text, require};

impl Lowering<'_> {
    /// Returns the sort keys too. `is_table` says that another query reads the outputs by name.
    pub fn select(
        &mut self,
        select: &Select,
        order: &[OrderByExpr],
        is_table: bool,
    ) -> Lowered<(Relation, Vec<NodeId>)> {
        let Select {
            select_token: _,
            optimizer_hints: _,
            distinct: distinct @ (None | Some(Distinct::All | Distinct::Distinct)),
            select_modifiers: None,
            top,
            top_before_distinct: _,
            projection,
            exclude: None,
            into: None,
            from,
            lateral_views,
            prewhere: None,
            selection,
            connect_by,
            group_by: GroupByExpr::Expressions(groups, group_modifiers),
            cluster_by,
            distribute_by,
            sort_by,
            having,
            named_window,
            qualify: None,
            window_before_qualify: _,
            value_table_mode: None,
            flavor: SelectFlavor::Standard,
        } = select
        else {
            return Err(Unsupported);
        };
        require(lateral_views.is_empty() && connect_by.is_empty() && named_window.is_empty())?;
        require(cluster_by.is_empty() && distribute_by.is_empty() && sort_by.is_empty())?;
        require(group_modifiers.is_empty())?;

        let mut product = self.tables(from)?;
        let mut outputs = Vec::new();
        for item in projection {
            outputs.push(self.select_item(item, is_table)?);
        }
        let conditions = self.operands(&BinaryOperator::And, selection)?;
        product.conditions.extend(conditions);
        self.scope.sees_aliases = true;
        let groups = self.each(groups, |this, key| this.group_key(key, &outputs))?;
        let having = self.operands(&BinaryOperator::And, having)?;
        let sort_keys = self.sort_keys(order, |this, key| this.sort_key(key, &outputs))?;

        let columns = Vec::from_iter(outputs.iter().map(|output| output.node));
        let mut parts = vec![
            self.tree.add(Kind::List, "outputs", columns),
            self.seal(product),
            self.tree.add(Kind::Set, "groups", groups),
            self.tree.add(Kind::And, "", having),
        ];
        parts.extend(self.each(top, Self::top)?);
        let is_open = self.has_wildcard(&outputs);
        if is_open && is_table {
            parts.push(self.output_names(&outputs));
        }
        let is_distinct = *distinct == Some(Distinct::Distinct);
        let rows = if is_distinct { "distinct" } else { "all" };
        let relation = Relation {
            node: self.tree.add(Kind::Select, rows, parts),
            outputs: (!is_open).then_some(outputs),
        };
        Ok((relation, sort_keys))
    }

    fn select_item(&mut self, item: &SelectItem, is_table: bool) -> Lowered<Output> {
        match item {
            SelectItem::UnnamedExpr(expr) => {
                let name = column_name(expr);
                // Without a table, `"x"` can only be a string.
                let node = match self.scope.sources.is_empty() {
                    true => self.expression(expr)?,
                    false => self.subject(expr)?,
                };
                Ok(Output { name, node })
            }
            SelectItem::ExprWithAlias { expr, alias } => {
                let (name, node) = (folded(alias), self.expression(expr)?);
                if column_name(expr).as_ref() != Some(&name) {
                    self.scope.aliases.push((name.clone(), node));
                }
                let name = Some(name);
                Ok(Output { name, node })
            }
            SelectItem::Wildcard(options) => self.wildcard(None, options, is_table),
            SelectItem::QualifiedWildcard(
                SelectItemQualifiedWildcardKind::ObjectName(table),
                options,
            ) => self.wildcard(Some(&path_text(table)?), options, is_table),
            _ => Err(Unsupported),
        }
    }

    /// Lists its tables in the order of `FROM`, since that is the order of its columns.
    fn wildcard(
        &mut self,
        table: Option<&str>,
        options: &WildcardAdditionalOptions,
        is_table: bool,
    ) -> Lowered<Output> {
        require(*options == WildcardAdditionalOptions::default())?;
        let sources = match table {
            Some(name) => vec![self.source(name)?],
            None => self.scope.sources.clone(),
        };
        let mut parts = Vec::new();
        for source in sources {
            parts.push(source.binding);
            let passed_on = source.outputs.filter(|_| is_table);
            parts.extend(passed_on.map(|outputs| self.output_names(&outputs)));
        }
        let node = self.tree.add(Kind::Wildcard, "", parts);
        Ok(Output { name: None, node })
    }

    fn has_wildcard(&self, outputs: &[Output]) -> bool {
        (outputs.iter()).any(|output| self.tree[output.node].kind == Kind::Wildcard)
    }

    fn group_key(&mut self, key: &Expr, outputs: &[Output]) -> Lowered {
        let Some(index) = ordinal(key) else {
            return self.subject(key);
        };
        require(!self.has_wildcard(outputs))?;
        Ok(outputs.get(index).ok_or(Unsupported)?.node)
    }

    /// A bare name in `ORDER BY` is an output before it is a column.
    fn sort_key(&mut self, key: &Expr, outputs: &[Output]) -> Lowered {
        if let Expr::Identifier(name) = key
            && let Some(index) = position(outputs, &folded(name))?
        {
            return Ok(outputs[index].node);
        }
        self.group_key(key, outputs)
    }

    fn top(&mut self, top: &Top) -> Lowered {
        let count = match top {
            Top {
                with_ties: false,
                percent: false,
                quantity: Some(quantity),
            } => match quantity {
                TopQuantity::Constant(count) => self.tree.add(Kind::Integer, count.to_string(), []),
                TopQuantity::Expr(count) => self.expression(count)?,
            },
            _ => return Err(Unsupported),
        };
        Ok(self.tree.add(Kind::Limit, "rows", [count]))
    }
}

/// The index of the output that `ORDER BY 2` or `GROUP BY 2` means.
pub fn ordinal(key: &Expr) -> Option<usize> {
    match bare(key) {
        Expr::Value(literal) => match &literal.value {
            Value::Number(digits, _) => digits.parse::<usize>().ok()?.checked_sub(1),
            _ => None,
        },
        _ => None,
    }
}

fn column_name(expr: &Expr) -> Option<String> {
    match bare(expr) {
        Expr::Identifier(name) => Some(folded(name)),
        Expr::CompoundIdentifier(path) => path.last().map(folded),
        _ => None,
    }
}
