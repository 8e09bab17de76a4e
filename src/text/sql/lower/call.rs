//! Calls of functions, aggregates and window functions.

use sqlparser::ast::{
    DuplicateTreatment, Expr, Function, FunctionArg, FunctionArgExpr, FunctionArgumentList,
    FunctionArguments, WindowSpec, WindowType,
};

use super::super::tree::{Kind, NodeId};
use super::state::{Lowered, Lowering, Unsupported, folded, path_text, require};

const AGGREGATES: [&str; 5] = ["count", "sum", "avg", "min", "max"];

impl Lowering<'_> {
    pub fn call(&mut self, function: &Function) -> Lowered {
        let Function {
            name,
            uses_odbc_syntax: false,
            parameters: FunctionArguments::None,
            args,
            within_group,
            filter,
            null_treatment: None,
            over,
        } = function
        else {
            return Err(Unsupported);
        };
        require(within_group.is_empty())?;
        let name = path_text(name)?;
        // Any function may be an aggregate, whose arguments are columns before they are aliases.
        let saw_aliases = std::mem::take(&mut self.scope.sees_aliases);
        let mut parts = match args {
            FunctionArguments::None => vec![self.tree.add(Kind::List, "no parentheses", [])],
            FunctionArguments::List(list) => self.arguments(&name, list)?,
            FunctionArguments::Subquery(_) => return Err(Unsupported),
        };
        if let Some(filter) = filter {
            parts.push(self.operation("filter", [&**filter])?);
        }
        parts.extend(self.each(over, Self::window)?);
        self.scope.sees_aliases = saw_aliases;
        Ok(self.tree.add(Kind::Call, name, parts))
    }

    fn arguments(&mut self, name: &str, list: &FunctionArgumentList) -> Lowered<Vec<NodeId>> {
        let FunctionArgumentList {
            duplicate_treatment,
            args,
            clauses,
        } = list;
        require(clauses.is_empty())?;
        let is_aggregate = args.len() == 1 && AGGREGATES.contains(&name);
        let mut parts = self.each(args, |this, argument| match argument {
            FunctionArg::Unnamed(FunctionArgExpr::Wildcard) if name == "count" => {
                Ok(this.tree.add(Kind::Wildcard, "", []))
            }
            FunctionArg::Unnamed(FunctionArgExpr::Expr(expr)) => match is_aggregate {
                true => this.subject(expr),
                false => this.argument(expr),
            },
            _ => Err(Unsupported),
        })?;
        if *duplicate_treatment == Some(DuplicateTreatment::Distinct) {
            parts.push(self.tree.add(Kind::List, "distinct values", []));
        } else if let ("count", [only]) = (name, &mut parts[..])
            && self.tree[*only].kind == Kind::Integer
        {
            *only = self.tree.add(Kind::Wildcard, "", []);
        }
        Ok(parts)
    }

    fn argument(&mut self, expr: &Expr) -> Lowered {
        let node = self.expression(expr)?;
        Ok(match expr {
            // The unit in `DATEADD(day, 1, x)` reads as a name, and must not be renamed like an alias.
            Expr::Identifier(name)
                if is_unit(&folded(name)) && self.tree[node].kind != Kind::Column =>
            {
                self.tree.add(Kind::Ambiguous, folded(name), [node])
            }
            _ => node,
        })
    }

    fn window(&mut self, window: &WindowType) -> Lowered {
        let WindowType::WindowSpec(WindowSpec {
            window_name: None,
            partition_by,
            order_by,
            window_frame: None,
        }) = window
        else {
            return Err(Unsupported);
        };
        let keys = self.each(partition_by, Self::subject)?;
        let mut parts = vec![self.tree.add(Kind::Set, "partition", keys)];
        parts.extend(self.sort_keys(order_by, Self::subject)?);
        Ok(self.tree.add(Kind::List, "over", parts))
    }
}

fn is_unit(name: &str) -> bool {
    [
        "year", "quarter", "month", "week", "day", "hour", "minute", "second",
    ]
    .contains(&name)
}
