//! Operators and literals.

use sqlparser::ast::{
    BinaryOperator as Op, CaseWhen, CastKind, Expr, InTarget, Interval, UnaryOperator, Value,
    ValueWithSpan,
};
use sqlparser::tokenizer::Token;

use super::super::tree::{Kind, NodeId};
use super::quotes::bare;
use super::state::{Lowered, Lowering, Unsupported, require};

impl Lowering<'_> {
    pub fn expression(&mut self, expr: &Expr) -> Lowered {
        require(has_portable_precedence(bare(expr)))?;
        self.deeper(|this| match bare(expr) {
            Expr::Identifier(name) if name.quote_style == Some('"') => this.name_or_string(name),
            Expr::Identifier(name) => this.bare_name(name),
            Expr::CompoundIdentifier(path) => match &path[..] {
                [table, column] => this.qualified_column(table, column),
                _ => Err(Unsupported),
            },
            Expr::Value(value) => this.literal(value),
            Expr::BinaryOp { left, op, right } => this.binary(left, op, right),
            Expr::UnaryOp { op, expr } => this.unary(op, expr),
            Expr::Function(function) => this.call(function),
            Expr::Subquery(query) => Ok(this.query(query, false)?.node),
            Expr::Case {
                operand,
                conditions,
                else_result,
                case_token: _,
                end_token: _,
            } => this.case(operand.as_deref(), conditions, else_result.as_deref()),
            Expr::Tuple(items) => this.operation("row", items),
            Expr::Cast { .. }
            | Expr::Extract { .. }
            | Expr::Substring { .. }
            | Expr::Trim { .. }
            | Expr::Ceil { .. }
            | Expr::Floor { .. }
            | Expr::TypedString(_)
            | Expr::Interval(_) => this.built_in(bare(expr)),
            other => this.test(other),
        })
    }

    /// The operands of a chain of `AND` or `OR`, however it is parenthesised.
    pub fn operands<'e>(
        &mut self,
        operator: &Op,
        chains: impl IntoIterator<Item = &'e Expr>,
    ) -> Lowered<Vec<NodeId>> {
        let (mut pending, mut operands) = (Vec::from_iter(chains), Vec::new());
        while let Some(expr) = pending.pop() {
            match bare(expr) {
                Expr::BinaryOp { left, op, right } if op == operator => {
                    pending.extend([&**right, &**left]);
                }
                operand => operands.push(self.expression(operand)?),
            }
        }
        Ok(operands)
    }

    pub fn operation<'e>(
        &mut self,
        name: impl Into<String>,
        operands: impl IntoIterator<Item = &'e Expr>,
    ) -> Lowered {
        let operands = self.each(operands, Self::expression)?;
        Ok(self.tree.add(Kind::List, name, operands))
    }

    fn literal(&mut self, literal: &ValueWithSpan) -> Lowered {
        let (kind, text) = match &literal.value {
            Value::SingleQuotedString(text) => (Kind::Text, text.clone()),
            Value::Number(n, false) if n.contains(['.', 'e', 'E']) => (Kind::Decimal, n.clone()),
            Value::Number(n, false) => (Kind::Integer, n.clone()),
            Value::Boolean(truth) => (Kind::Integer, truth.to_string()),
            Value::Null => (Kind::List, "null".into()),
            // Parameters are bound in the order in which they are written.
            Value::Placeholder(mark) if mark == "?" => {
                let before = self.tokens.iter().take_while(|t| t.span != literal.span);
                let marks = before.filter(|t| matches!(t.token, Token::Placeholder(_)));
                (Kind::List, format!("parameter {}", marks.count()))
            }
            Value::Placeholder(name) => (Kind::List, format!("parameter {name}")),
            _ => return Err(Unsupported),
        };
        Ok(self.tree.add(kind, text, []))
    }

    fn unary(&mut self, op: &UnaryOperator, operand: &Expr) -> Lowered {
        let operand = self.expression(operand)?;
        let node = &self.tree[operand];
        match (op, node.kind) {
            (UnaryOperator::Not, _) => Ok(self.tree.add(Kind::Not, "", [operand])),
            (UnaryOperator::Minus, kind @ (Kind::Integer | Kind::Decimal)) => {
                let negative = format!("-{}", node.text);
                Ok(self.tree.add(kind, negative, []))
            }
            (UnaryOperator::Minus, _) => Ok(self.tree.add(Kind::List, "-", [operand])),
            _ => Err(Unsupported),
        }
    }

    fn binary(&mut self, left: &Expr, op: &Op, right: &Expr) -> Lowered {
        let (kind, text) = match op {
            Op::And | Op::Or => {
                let operands = self.operands(op, [left, right])?;
                let kind = if *op == Op::And { Kind::And } else { Kind::Or };
                return Ok(self.tree.add(kind, "", operands));
            }
            Op::Eq => (Kind::Equality, "="),
            Op::NotEq => (Kind::Equality, "<>"),
            Op::Lt | Op::Gt => (Kind::Less, "<"),
            Op::LtEq | Op::GtEq => (Kind::Less, "<="),
            Op::Plus | Op::Minus | Op::Multiply | Op::Divide | Op::Modulo => {
                return self.operation(op.to_string(), [left, right]);
            }
            Op::StringConcat | Op::Arrow | Op::LongArrow => {
                return self.operation(op.to_string(), [left, right]);
            }
            _ => return Err(Unsupported),
        };
        let mut sides = self.compared(left, right)?;
        if matches!(op, Op::Gt | Op::GtEq) {
            sides.reverse();
        }
        Ok(self.tree.add(kind, text, sides))
    }

    fn test(&mut self, test: &Expr) -> Lowered {
        let (name, negated, operands) = match test {
            Expr::IsNull(expr) => ("null", false, vec![self.subject(expr)?]),
            Expr::IsNotNull(expr) => ("null", true, vec![self.subject(expr)?]),
            Expr::IsTrue(expr) => ("true", false, vec![self.subject(expr)?]),
            Expr::IsFalse(expr) => ("false", false, vec![self.subject(expr)?]),
            Expr::Exists { subquery, negated } => {
                ("exists", *negated, vec![self.query(subquery, false)?.node])
            }
            Expr::Between {
                expr,
                negated,
                low,
                high,
            } => {
                let bounds = [self.value(low, expr)?, self.value(high, expr)?];
                let operands = vec![self.subject(expr)?, bounds[0], bounds[1]];
                ("between", *negated, operands)
            }
            Expr::Like {
                negated,
                any: false,
                expr,
                pattern,
                escape_char,
            }
            | Expr::ILike {
                negated,
                any: false,
                expr,
                pattern,
                escape_char,
            } => {
                let mut operands = vec![self.subject(expr)?, self.value(pattern, expr)?];
                operands.extend(self.each(escape_char.as_deref(), Self::expression)?);
                let keeps_case = matches!(test, Expr::Like { .. });
                (
                    if keeps_case { "like" } else { "ilike" },
                    *negated,
                    operands,
                )
            }
            Expr::In {
                expr,
                target,
                negated,
                global: false,
            } => {
                let operands = vec![self.subject(expr)?, self.members(target, expr)?];
                ("in", *negated, operands)
            }
            _ => return Err(Unsupported),
        };
        // `(a, b) IS NOT NULL` is not the opposite of `(a, b) IS NULL`.
        require(name != "null" || self.tree[operands[0]].text != "row")?;
        let test = self.tree.add(Kind::Test, name, operands);
        Ok(match negated {
            true => self.tree.add(Kind::Not, "", [test]),
            false => test,
        })
    }

    fn members(&mut self, target: &InTarget, subject: &Expr) -> Lowered {
        match target {
            InTarget::Subquery(query) => Ok(self.query(query, false)?.node),
            InTarget::List(items) => {
                let items = self.each(items, |this, item| this.value(item, subject))?;
                Ok(self.tree.add(Kind::Set, "members", items))
            }
            _ => Err(Unsupported),
        }
    }

    fn case(&mut self, subject: Option<&Expr>, arms: &[CaseWhen], rest: Option<&Expr>) -> Lowered {
        let mut parts = vec![self.operation("subject", subject)?];
        for CaseWhen { condition, result } in arms {
            parts.push(self.operation("when", [condition, result])?);
        }
        parts.push(self.operation("else", rest)?);
        Ok(self.tree.add(Kind::List, "case", parts))
    }

    /// Functions with a syntax of their own.
    fn built_in(&mut self, expr: &Expr) -> Lowered {
        let (name, operands): (String, Vec<&Expr>) = match expr {
            Expr::Cast {
                kind: CastKind::Cast | CastKind::DoubleColon,
                expr,
                data_type,
                format: None,
            } => (format!("cast {data_type}"), vec![expr]),
            Expr::Extract {
                field,
                syntax: _,
                expr,
            } => (format!("extract {field}"), vec![expr]),
            Expr::Ceil { expr, field } => (format!("ceil {field:?}"), vec![expr]),
            Expr::Floor { expr, field } => (format!("floor {field:?}"), vec![expr]),
            Expr::Substring {
                expr,
                substring_from: Some(start),
                substring_for: length,
                special: _,
                shorthand: _,
            } => {
                let operands = [&**expr, start].into_iter().chain(length.as_deref());
                ("substring".into(), operands.collect())
            }
            Expr::Trim {
                expr,
                trim_where: None,
                trim_what: None,
                trim_characters: None,
            } => ("trim".into(), vec![expr]),
            Expr::Interval(Interval {
                value,
                leading_field: unit,
                leading_precision: None,
                last_field: None,
                fractional_seconds_precision: None,
            }) if matches!(**value, Expr::Value(_)) => (format!("interval {unit:?}"), vec![value]),
            Expr::TypedString(typed) => {
                let (name, text) = (&typed.data_type, self.literal(&typed.value)?);
                return Ok(self.tree.add(Kind::List, format!("typed {name}"), [text]));
            }
            _ => return Err(Unsupported),
        };
        self.operation(name, operands)
    }
}

/// Operators among which all databases agree on what binds tighter.
#[derive(PartialEq)]
enum Family {
    Arithmetic,
    Concatenation,
    Json,
    Comparison,
}

fn family(expr: &Expr) -> Option<(Family, [&Expr; 2])> {
    Some(match expr {
        Expr::BinaryOp { left, op, right } => match op {
            Op::And | Op::Or => return None,
            Op::StringConcat => (Family::Concatenation, [left, right]),
            Op::Arrow | Op::LongArrow => (Family::Json, [left, right]),
            Op::Plus | Op::Minus | Op::Multiply | Op::Divide | Op::Modulo => {
                (Family::Arithmetic, [left, right])
            }
            _ => (Family::Comparison, [left, right]),
        },
        Expr::Like { expr, pattern, .. } | Expr::ILike { expr, pattern, .. } => {
            (Family::Comparison, [expr, pattern])
        }
        Expr::Between { expr, high, .. } => (Family::Comparison, [expr, high]),
        Expr::In { expr, .. }
        | Expr::IsNull(expr)
        | Expr::IsNotNull(expr)
        | Expr::IsTrue(expr)
        | Expr::IsFalse(expr) => (Family::Comparison, [expr, expr]),
        _ => return None,
    })
}

/// Parentheses can be dropped only if the parser groups as every database does. `a || b + c` fails.
fn has_portable_precedence(expr: &Expr) -> bool {
    let Some((outer, operands)) = family(expr) else {
        return true;
    };
    let mut inner = operands.into_iter().filter_map(family);
    inner.all(|(inner, _)| (inner == outer) != (outer == Family::Comparison))
}
