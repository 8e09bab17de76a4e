//! Which answers are SQL.

use super::super::Form;
use super::super::parse::Parsed;
use super::compare;

#[test]
fn prose_is_not_sql() {
    for text in [
        "",
        "é",
        "Select your plan from the menu",
        "select your plan from the menu",
        "SELECT YOUR PLAN FROM THE MENU",
        "Select Billing from Settings",
        "Select Settings > Privacy",
        "Select 'Forgot password'",
        "select all",
        "Update the app",
        "Delete from history",
        "Delete your account",
        "Insert the card",
        "With pleasure!",
        "Selection is limited.",
        "SELECT a FROM t is the query that you need.",
    ] {
        assert_eq!(Form::of(text), None, "{text}");
    }
}

#[test]
fn sql_is_read_in_any_case() {
    for sql in [
        "select name from users",
        "Select * From users",
        "Select name from users where id = 1",
        "-- everyone\n/* at once */ (SELECT name FROM users);",
        "SELECT '```'",
    ] {
        assert!(Form::of(sql).is_some(), "{sql}");
    }
}

#[test]
fn one_code_block_is_read() {
    for answer in [
        "```sql\nSELECT a FROM t;\n```",
        "```\r\nSelect a from t\r\n```\r\n",
        "```SELECT a FROM t```",
        "```sql SELECT a FROM t```",
        "Select them like this:\n\n```PostgreSQL\nSELECT a\nFROM t\n```\nIt lists every `a`.",
    ] {
        assert_eq!(compare(answer, "SELECT a FROM t"), Some(true), "{answer}");
    }
    let parsed = Parsed::of("Try:\n```sql\nSELECT 1\n```").unwrap();
    assert_eq!(parsed.sql, "SELECT 1\n");
}

#[test]
fn an_answer_that_says_more_than_one_statement_is_not_read() {
    let block = "```sql\nSELECT a FROM t\n```\n";
    for answer in [
        &block.repeat(2),
        &format!("{block}{}", "There is more to say. ".repeat(20)),
        "```python\nSELECT a FROM t\n```",
        "```sql\nSELECT a FROM t",
        "SELECT a FROM t; DELETE FROM t",
        "SELECT a FROM t /*! WHERE b = 1 */",
    ] {
        assert_eq!(Form::of(answer), None, "{answer}");
    }
}
