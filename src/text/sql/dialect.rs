//! The generic dialect, with a limit on the parser's work.
//!
//! The parser backtracks, so a short text can take exponential time. It asks its dialect before each
//! operand and operator, which is the only place where it can be stopped.

use std::any::TypeId;
use std::cell::Cell;

use sqlparser::ast::Expr;
use sqlparser::dialect::{Dialect, GenericDialect};
use sqlparser::parser::{Parser, ParserError};

/// Counts an operand each time it is read.
const MAX_OPERANDS: usize = 1500;
/// A chain of operators is a tree as deep as it is long, which the parser's own limit does not see.
const MAX_OPERATORS: usize = 256;

/// The ways of quoting that exclude each other.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Quoting {
    Standard,
    /// `[name]`, as in SQL Server and SQLite.
    Brackets,
    /// `'it\'s'`, as in MySQL.
    Backslashes,
}

#[derive(Debug)]
pub struct Metered {
    quoting: Quoting,
    operands: Cell<usize>,
    operators: Cell<usize>,
}

impl Metered {
    pub fn new(quoting: Quoting) -> Self {
        Self {
            quoting,
            operands: Cell::new(0),
            operators: Cell::new(0),
        }
    }

    /// The parser swallows some errors and tries another reading, so its result alone does not say.
    pub fn is_spent(&self) -> bool {
        self.operands.get() > MAX_OPERANDS || self.operators.get() > MAX_OPERATORS
    }

    fn charge(&self, count: &Cell<usize>) -> Option<Result<Expr, ParserError>> {
        count.set(count.get() + 1);
        self.is_spent()
            .then_some(Err(ParserError::RecursionLimitExceeded))
    }
}

macro_rules! as_generic {
    ($($feature:ident)*) => {
        $(fn $feature(&self) -> bool {
            GenericDialect.$feature()
        })*
    };
}

impl Dialect for Metered {
    fn dialect(&self) -> TypeId {
        GenericDialect.dialect()
    }

    fn parse_prefix(&self, _: &mut Parser) -> Option<Result<Expr, ParserError>> {
        self.charge(&self.operands)
    }

    fn parse_infix(&self, _: &mut Parser, _: &Expr, _: u8) -> Option<Result<Expr, ParserError>> {
        self.charge(&self.operators)
    }

    fn is_identifier_start(&self, c: char) -> bool {
        GenericDialect.is_identifier_start(c)
    }

    fn is_identifier_part(&self, c: char) -> bool {
        GenericDialect.is_identifier_part(c)
    }

    fn is_delimited_identifier_start(&self, c: char) -> bool {
        c == '"' || c == '`' || (c == '[' && self.quoting == Quoting::Brackets)
    }

    fn supports_string_literal_backslash_escape(&self) -> bool {
        self.quoting == Quoting::Backslashes
    }

    fn ignores_wildcard_escapes(&self) -> bool {
        true
    }

    // Only what queries commonly use: some of the rest recurses without asking the dialect.
    as_generic! {
        allow_extract_custom
        allow_extract_single_quotes
        supports_array_typedef_with_brackets
        supports_bitwise_shift_operators
        supports_comma_separated_trim
        supports_connect_by
        supports_data_type_signed_suffix
        supports_filter_during_aggregation
        supports_group_by_expr
        supports_group_by_with_modifier
        supports_left_associative_joins_without_parens
        supports_limit_comma
        supports_match_against
        supports_select_wildcard_except
        supports_select_wildcard_exclude
        supports_string_escape_constant
        supports_try_convert
        supports_unicode_string_literal
        supports_update_order_by
        supports_window_function_null_treatment_arg
    }
}
