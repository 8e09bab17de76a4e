//! Tables and joins.

use sqlparser::ast::{
    BinaryOperator, Join, JoinConstraint, JoinOperator, Query, TableAlias, TableFactor,
    TableWithJoins,
};

use super::super::tree::{Kind, NodeId};
use super::state::{
    Lowered, Lowering, Output, Source, Unsupported, folded, folded_path, path_text, require,
};

/// Tables under inner joins, and their conditions. The order of neither counts.
#[derive(Default)]
pub struct Product {
    tables: Vec<NodeId>,
    pub conditions: Vec<NodeId>,
}

impl Product {
    fn of(table: NodeId) -> Self {
        Self {
            tables: vec![table],
            conditions: Vec::new(),
        }
    }

    fn absorb(&mut self, other: Product) {
        self.tables.extend(other.tables);
        self.conditions.extend(other.conditions);
    }
}

impl Lowering<'_> {
    pub fn tables(&mut self, list: &[TableWithJoins]) -> Lowered<Product> {
        let mut product = Product::default();
        for (index, item) in list.iter().enumerate() {
            product.absorb(self.joins(item, index > 0)?);
        }
        if self.scope.merges_columns {
            for source in self.scope.sources.clone() {
                if let Some(outputs) = &source.outputs {
                    let named = [source.binding, self.output_names(outputs)];
                    let names = self.tree.add(Kind::List, "names", named);
                    product.conditions.push(names);
                }
            }
        }
        Ok(product)
    }

    pub fn seal(&mut self, product: Product) -> NodeId {
        let tables = self.tree.add(Kind::Set, "tables", product.tables);
        let conditions = self.tree.add(Kind::And, "", product.conditions);
        self.tree.add(Kind::List, "from", [tables, conditions])
    }

    fn joins(&mut self, item: &TableWithJoins, follows_comma: bool) -> Lowered<Product> {
        use JoinOperator as J;
        let mut left = self.factor(&item.relation)?;
        for join in &item.joins {
            let Join {
                relation,
                global: false,
                join_operator,
            } = join
            else {
                return Err(Unsupported);
            };
            let (side, constraint) = match join_operator {
                J::Join(on) | J::Inner(on) | J::CrossJoin(on) => ("inner", on),
                J::Left(on) | J::LeftOuter(on) => ("left", on),
                J::Right(on) | J::RightOuter(on) => ("right", on),
                J::FullOuter(on) => ("full", on),
                _ => return Err(Unsupported),
            };
            let right = self.factor(relation)?;
            let conditions = self.join_conditions(constraint)?;
            let is_by_name = !matches!(constraint, JoinConstraint::On(_) | JoinConstraint::None);
            self.scope.merges_columns |= is_by_name;
            // A comma binds as tightly as `JOIN` in SQLite, and less so elsewhere.
            require(!follows_comma || (!is_by_name && matches!(side, "inner" | "left")))?;
            if side == "inner" && !is_by_name {
                left.absorb(right);
                left.conditions.extend(conditions);
                continue;
            }
            let sides = [self.seal(left), self.seal(right)];
            let on = self.tree.add(Kind::And, "", conditions);
            left = Product::of(match side {
                "inner" => self.tree.add(Kind::List, side, [sides[0], sides[1], on]),
                "right" if !is_by_name => {
                    (self.tree).add(Kind::OuterJoin, "left", [sides[1], sides[0], on])
                }
                _ => (self.tree).add(Kind::OuterJoin, side, [sides[0], sides[1], on]),
            });
        }
        Ok(left)
    }

    fn join_conditions(&mut self, constraint: &JoinConstraint) -> Lowered<Vec<NodeId>> {
        match constraint {
            JoinConstraint::None => Ok(Vec::new()),
            JoinConstraint::On(condition) => self.operands(&BinaryOperator::And, [condition]),
            JoinConstraint::Natural => Ok(vec![self.tree.add(Kind::List, "natural", [])]),
            JoinConstraint::Using(names) => {
                let columns = self.each(names, |this, name| {
                    Ok(this.tree.add(Kind::Column, path_text(name)?, []))
                })?;
                Ok(vec![self.tree.add(Kind::List, "using", columns)])
            }
            JoinConstraint::UsingAlias(..) => Err(Unsupported),
        }
    }

    fn factor(&mut self, factor: &TableFactor) -> Lowered<Product> {
        match factor {
            TableFactor::Table {
                name,
                alias,
                args: None,
                with_hints,
                version: None,
                with_ordinality: false,
                partitions,
                json_path: None,
                sample: None,
                index_directives,
                inheritance: None,
            } if with_hints.is_empty() && partitions.is_empty() && index_directives.is_empty() => {
                let path = folded_path(name)?;
                let (table, outputs) = match self.cte(&path)? {
                    Some(cte) => (cte.binding, cte.outputs),
                    None => (self.tree.add(Kind::Table, path_text(name)?, []), None),
                };
                self.bind(table, outputs, path.last().cloned(), alias.as_ref())
            }
            TableFactor::Derived {
                lateral: false,
                subquery,
                alias,
                sample: None,
            } => self.derived(subquery, alias.as_ref()),
            TableFactor::NestedJoin {
                table_with_joins,
                alias: None,
            } => self.deeper(|this| this.joins(table_with_joins, false)),
            _ => Err(Unsupported),
        }
    }

    fn cte(&self, path: &[String]) -> Lowered<Option<Source>> {
        match path {
            [name] if self.pending_ctes.contains(name) => Err(Unsupported),
            [name] => Ok(self.ctes.iter().rfind(|cte| cte.name == *name).cloned()),
            // In BigQuery, `FROM t, t.items` reads an array of `t`.
            [first, ..] if self.source(first).is_ok() => Err(Unsupported),
            _ => Ok(None),
        }
    }

    fn derived(&mut self, query: &Query, alias: Option<&TableAlias>) -> Lowered<Product> {
        // A subquery in `FROM` does not see the tables beside it.
        let scope = std::mem::take(&mut self.scope);
        let relation = self.query(query, true)?;
        self.scope = scope;
        self.bind(relation.node, relation.outputs, None, alias)
    }

    fn bind(
        &mut self,
        table: NodeId,
        outputs: Option<Vec<Output>>,
        name: Option<String>,
        alias: Option<&TableAlias>,
    ) -> Lowered<Product> {
        let source = match alias {
            Some(alias) => self.aliased(alias, outputs)?,
            None => Source {
                name: name.unwrap_or_default(),
                is_aliased: self.tree[table].kind != Kind::Table,
                binding: self.tree.add(Kind::Binding, "", []),
                outputs,
            },
        };
        require(self.scope.sources.iter().all(|s| s.name != source.name))?;
        let node = self.tree.add(Kind::List, "as", [source.binding, table]);
        self.scope.sources.push(source);
        Ok(Product::of(node))
    }

    pub fn aliased(
        &mut self,
        alias: &TableAlias,
        mut outputs: Option<Vec<Output>>,
    ) -> Lowered<Source> {
        let TableAlias {
            explicit: _,
            name,
            columns,
            at,
        } = alias;
        let renamed = outputs.as_deref_mut().unwrap_or_default();
        require(at.is_none() && columns.len() <= renamed.len())?;
        for (output, column) in renamed.iter_mut().zip(columns) {
            require(column.data_type.is_none())?;
            output.name = Some(folded(&column.name));
        }
        Ok(Source {
            name: folded(name),
            is_aliased: true,
            binding: self.tree.add(Kind::Binding, "", []),
            outputs,
        })
    }
}
