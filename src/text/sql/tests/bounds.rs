//! Long and deep statements take little time and a bounded stack.

use std::time::{Duration, Instant};

use super::super::Form;

/// Frames are many times larger without optimisation.
const STACK_BYTES: usize = if cfg!(debug_assertions) {
    8 << 20
} else {
    1 << 20
};

/// The start, what opens a level, the middle, and what closes a level.
const PATTERNS: &[[&str; 4]] = &[
    ["SELECT ", "a+", "a", ""],
    ["SELECT ", "a||", "a", ""],
    ["SELECT ", "a=1 AND ", "a", ""],
    ["SELECT ", "NOT ", "a", ""],
    ["SELECT ", "- ", "a", ""],
    ["SELECT ", "", "a", "::int"],
    ["SELECT ", "", "a::int", "[]"],
    ["SELECT ", "", "a", "[1]"],
    ["SELECT ", "", "a", ".a"],
    ["SELECT ", "", "a", ".f(a)"],
    ["SELECT ", "", "a", " IS NULL"],
    ["SELECT ", "(", "a", ")"],
    ["SELECT ", "f(", "a", ")"],
    ["SELECT ", "CAST(", "a", " AS int)"],
    ["SELECT ", "CEIL(", "a", ")"],
    ["SELECT ", "POSITION(", "a", ")"],
    ["SELECT ", "INTERVAL ", "1", ""],
    ["SELECT ", "ARRAY[", "1", "]"],
    ["SELECT a::", "ARRAY<", "int", " >"],
    ["SELECT a::", "STRUCT<a ", "int", " >"],
    ["SELECT a::", "Nullable(", "int", ")"],
    ["SELECT a::", "TABLE(a ", "int", ")"],
    ["SELECT a::", "Nested(a ", "int", ")"],
    ["SELECT ", "CASE WHEN ", "a", " THEN 1 END"],
    ["SELECT ", "f() OVER (ORDER BY ", "a", ")"],
    ["SELECT ", "(SELECT ", "a", ")"],
    ["SELECT ", "a IN (SELECT ", "a", ")"],
    ["SELECT ", "a FROM t WHERE EXISTS (SELECT ", "a", ")"],
    ["SELECT ", "a FROM t JOIN u ON (SELECT ", "a", ")"],
    ["SELECT ", "a FROM (SELECT ", "a", ")"],
    ["SELECT a FROM ", "(", "t JOIN u", ")"],
    ["SELECT a FROM ", "(", "SELECT 1", ")"],
    ["SELECT a FROM ", "t JOIN ", "t", " ON a"],
    ["SELECT a FROM ", "t NATURAL JOIN ", "t", ""],
    ["SELECT a FROM t", "", "", " PIVOT(f(a) FOR b IN (1))"],
    [
        "SELECT a FROM JSON_TABLE(a, '$' COLUMNS(",
        "NESTED PATH '$' COLUMNS(",
        "a FOR ORDINALITY))",
        ")",
    ],
    ["", "SELECT 1 UNION ", "SELECT 1", ""],
    ["", "SELECT 1 UNION (", "SELECT 1", ")"],
    ["", "(", "SELECT 1", ")"],
    ["", "WITH c AS (", "SELECT 1", ") SELECT 1"],
    ["", "INSERT INTO t ", "SELECT 1", ""],
    ["", "INSERT INTO t (", "SELECT 1", ")"],
    [
        "",
        "WITH c AS (UPDATE t SET a = (",
        "SELECT 1",
        ")) SELECT 1",
    ],
    ["", "WITH c AS (DELETE FROM (", "SELECT 1", ")) SELECT 1"],
    [
        "",
        "WITH c AS (MERGE INTO t USING (",
        "SELECT 1",
        ")) SELECT 1",
    ],
];

fn assert_bounded(texts: Vec<String>) {
    let thread = std::thread::Builder::new().stack_size(STACK_BYTES);
    let read = thread.spawn(move || {
        for text in texts {
            let start = Instant::now();
            Form::of(&text);
            assert!(start.elapsed() < Duration::from_secs(2), "{text}");
        }
    });
    read.unwrap().join().unwrap();
}

#[test]
fn nesting_and_chains_are_bounded() {
    for [start, open, middle, close] in PATTERNS {
        let texts = (1..26).chain([47, 64, 128, 255, 500, 1000, 50_000]);
        let texts = texts.flat_map(|levels| {
            let opened = format!("{start}{}{middle}", open.repeat(levels));
            [format!("{opened}{}", close.repeat(levels)), opened]
        });
        assert_bounded(texts.collect());
    }
}

#[test]
fn many_alike_tables_and_doubling_aliases_are_bounded() {
    let tables = String::from_iter((0..600).map(|n| format!(", t a{n}")));
    let aliases = String::from_iter((0..250).map(|n| format!(", a{n} + a{n} AS a{}", n + 1)));
    let texts = vec![
        format!("SELECT 1 FROM t{tables}"),
        format!("SELECT {}1 FROM t{}", "*, ".repeat(450), &tables[..2000]),
        format!("SELECT a0{aliases} FROM t ORDER BY a250"),
    ];
    assert!(texts.iter().all(|text| Form::of(text).is_some()));
    assert_bounded(texts);
}
