//! `UPDATE` and `DELETE` of one table.

use sqlparser::ast::{
    Assignment, AssignmentTarget, BinaryOperator, Delete, FromTable, Statement, Update,
};

use super::super::tree::Kind;
use super::state::{Lowered, Lowering, Unsupported, folded_path, require};

impl Lowering<'_> {
    pub fn change(&mut self, statement: &Statement) -> Lowered {
        let (name, tables, assignments, selection) = match statement {
            Statement::Update(Update {
                update_token: _,
                optimizer_hints: _,
                table,
                on_cluster: None,
                assignments,
                from: None,
                selection,
                returning: None,
                output: None,
                or: None,
                order_by,
                limit: None,
                settings: None,
            }) if order_by.is_empty() => {
                let tables = std::slice::from_ref(table);
                ("update", tables, &assignments[..], selection)
            }
            Statement::Delete(Delete {
                delete_token: _,
                optimizer_hints: _,
                tables,
                from: FromTable::WithFromKeyword(from),
                on_cluster: None,
                using: None,
                selection,
                returning: None,
                output: None,
                order_by,
                limit: None,
                settings: None,
            }) if order_by.is_empty() && tables.is_empty() => {
                ("delete", &from[..], &[][..], selection)
            }
            _ => return Err(Unsupported),
        };
        // Databases disagree on whether a CTE hides the table that is changed.
        require(self.ctes.is_empty())?;
        let mut product = self.tables(tables)?;
        require(matches!(&self.scope.sources[..], [table] if table.outputs.is_none()))?;
        // MySQL assigns from left to right, so the order counts.
        let assignments = self.each(assignments, Self::assignment)?;
        let conditions = self.operands(&BinaryOperator::And, selection)?;
        product.conditions.extend(conditions);
        let parts = [
            self.tree.add(Kind::List, "outputs", assignments),
            self.seal(product),
        ];
        Ok(self.tree.add(Kind::Select, name, parts))
    }

    fn assignment(&mut self, Assignment { target, value }: &Assignment) -> Lowered {
        let AssignmentTarget::ColumnName(name) = target else {
            return Err(Unsupported);
        };
        let [name] = &folded_path(name)?[..] else {
            return Err(Unsupported);
        };
        let parts = [
            self.tree.add(Kind::Column, name, []),
            self.expression(value)?,
        ];
        Ok(self.tree.add(Kind::List, "set", parts))
    }
}
