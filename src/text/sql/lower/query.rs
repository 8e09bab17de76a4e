//! What stands around a `SELECT`: CTEs, set operations, the order and the limit.

use sqlparser::ast::{
    Cte, Expr, Fetch, LimitClause, OrderBy, OrderByExpr, OrderByKind, OrderByOptions, OrderBySort,
    Query, SetExpr, SetOperator, SetQuantifier, With,
};

use super::super::tree::{Kind, NodeId};
use super::names::position;
use super::select::ordinal;
use super::state::{Lowered, Lowering, Relation, Unsupported, folded, require};

impl Lowering<'_> {
    /// `is_table` says that another query reads the outputs by name.
    pub fn query(&mut self, query: &Query, is_table: bool) -> Lowered<Relation> {
        let Query {
            with,
            body,
            order_by,
            limit_clause,
            fetch,
            locks,
            for_clause: None,
            settings: None,
            format_clause: None,
            pipe_operators,
        } = query
        else {
            return Err(Unsupported);
        };
        require(locks.is_empty() && pipe_operators.is_empty())?;
        let order = match order_by {
            None => &[][..],
            Some(OrderBy {
                kind: OrderByKind::Expressions(keys),
                interpolate: None,
            }) => keys,
            Some(_) => return Err(Unsupported),
        };
        let outer_ctes = self.ctes.len();
        let mut clauses = self.each(with, Self::define_ctes)?;
        let (mut relation, sort_keys) = self.body(body, order, is_table)?;
        clauses.extend(sort_keys);
        clauses.extend(self.limits(limit_clause.as_ref(), fetch.as_ref())?);
        self.ctes.truncate(outer_ctes);
        if !clauses.is_empty() {
            clauses.insert(0, relation.node);
            relation.node = self.tree.add(Kind::Query, "", clauses);
        }
        Ok(relation)
    }

    fn define_ctes(&mut self, with: &With) -> Lowered {
        let names = with.cte_tables.iter().map(|cte| folded(&cte.alias.name));
        self.pending_ctes.extend(names.rev());
        let definitions = self.each(&with.cte_tables, |this, cte| {
            let Cte {
                alias,
                query,
                from: None,
                materialized: None,
                closing_paren_token: _,
            } = cte
            else {
                return Err(Unsupported);
            };
            let relation = this.deeper(|this| this.query(query, true))?;
            let source = this.aliased(alias, relation.outputs)?;
            let parts = [source.binding, relation.node];
            this.pending_ctes.pop();
            this.ctes.push(source);
            Ok(this.tree.add(Kind::List, "cte", parts))
        })?;
        Ok(self.tree.add(Kind::Set, "with", definitions))
    }

    fn body(
        &mut self,
        body: &SetExpr,
        order: &[OrderByExpr],
        is_table: bool,
    ) -> Lowered<(Relation, Vec<NodeId>)> {
        let relation = match body {
            SetExpr::Select(select) => {
                return self.in_new_scope(|this| this.select(select, order, is_table));
            }
            SetExpr::Query(query) => self.deeper(|this| this.query(query, is_table))?,
            SetExpr::SetOperation {
                left,
                op,
                set_quantifier,
                right,
            } => self.deeper(|this| this.compound([left, right], op, set_quantifier, is_table))?,
            SetExpr::Update(statement) | SetExpr::Delete(statement) => Relation {
                node: self.in_new_scope(|this| this.change(statement))?,
                outputs: None,
            },
            _ => return Err(Unsupported),
        };
        let sort_keys = self.sort_keys(order, |this, key| {
            let outputs = relation.outputs.as_deref().ok_or(Unsupported)?;
            let index = match key {
                Expr::Identifier(name) => position(outputs, &folded(name))?,
                _ => ordinal(key),
            };
            let index = index.ok_or(Unsupported)?;
            let output = outputs.get(index).ok_or(Unsupported)?.node;
            Ok((this.tree).add(Kind::Output, index.to_string(), [relation.node, output]))
        })?;
        Ok((relation, sort_keys))
    }

    fn compound(
        &mut self,
        sides: [&SetExpr; 2],
        operator: &SetOperator,
        quantifier: &SetQuantifier,
        is_table: bool,
    ) -> Lowered<Relation> {
        // `INTERSECT` binds tighter than the others, except in SQLite.
        let is_other =
            |side: &&SetExpr| matches!(side, SetExpr::SetOperation { op, .. } if op != operator);
        require(!sides.iter().any(is_other))?;
        let name = match quantifier {
            SetQuantifier::None | SetQuantifier::Distinct => operator.to_string(),
            SetQuantifier::All => format!("{operator} ALL"),
            _ => return Err(Unsupported),
        };
        let (left, _) = self.body(sides[0], &[], is_table)?;
        let (right, _) = self.body(sides[1], &[], false)?;
        Ok(Relation {
            node: self.tree.add(Kind::Compound, name, [left.node, right.node]),
            outputs: left.outputs,
        })
    }

    pub fn sort_keys(
        &mut self,
        keys: &[OrderByExpr],
        mut lower: impl FnMut(&mut Self, &Expr) -> Lowered,
    ) -> Lowered<Vec<NodeId>> {
        self.each(keys, |this, key| {
            let OrderByExpr {
                expr,
                options: OrderByOptions { sort, nulls_first },
                with_fill,
            } = key;
            require(with_fill.is_none())?;
            let direction = match sort {
                None | Some(OrderBySort::Asc) => "asc",
                Some(OrderBySort::Desc) => "desc",
                Some(OrderBySort::Using(_)) => return Err(Unsupported),
            };
            let mut parts = vec![lower(this, expr)?];
            let nulls = nulls_first.map(|first| if first { "nulls first" } else { "nulls last" });
            parts.extend(nulls.map(|nulls| this.tree.add(Kind::List, nulls, [])));
            Ok(this.tree.add(Kind::Sort, direction, parts))
        })
    }

    fn limits(
        &mut self,
        limit: Option<&LimitClause>,
        fetch: Option<&Fetch>,
    ) -> Lowered<Vec<NodeId>> {
        let (mut rows, offset) = match limit {
            None => (None, None),
            Some(LimitClause::OffsetCommaLimit { offset, limit }) => (Some(limit), Some(offset)),
            Some(LimitClause::LimitOffset {
                limit,
                offset,
                limit_by,
            }) if limit_by.is_empty() => (limit.as_ref(), offset.as_ref().map(|o| &o.value)),
            Some(_) => return Err(Unsupported),
        };
        match fetch {
            None => {}
            Some(Fetch {
                with_ties: false,
                percent: false,
                quantity: Some(count),
            }) if rows.is_none() => rows = Some(count),
            Some(_) => return Err(Unsupported),
        }
        let mut limits = Vec::new();
        for (name, count) in [("rows", rows), ("offset", offset)] {
            if let Some(count) = count {
                let count = self.expression(count)?;
                limits.push(self.tree.add(Kind::Limit, name, [count]));
            }
        }
        Ok(limits)
    }
}
