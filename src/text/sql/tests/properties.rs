//! Random joins, each written in many ways.

use fastrand::Rng;

use super::{Form, compare};

/// Each with its mirror image.
const OPERATORS: [[&str; 2]; 6] = [
    ["=", "="],
    ["<>", "!="],
    ["<", ">"],
    [">", "<"],
    ["<=", ">="],
    [">=", "<="],
];

/// A table's place in the join, and a column's number.
type Column = (usize, u8);

#[derive(Clone)]
struct Join {
    tables: Vec<u8>,
    selected: Column,
    links: Vec<[Column; 2]>,
    /// The column, the index of the operator, and the value.
    filters: Vec<(Column, usize, usize)>,
}

impl Join {
    /// Few names, so that self-joins and symmetries are common.
    fn random(rng: &mut Rng) -> Join {
        let count = rng.usize(1..7);
        let column = |rng: &mut Rng| (rng.usize(..count), rng.u8(..2));
        Join {
            tables: (0..count).map(|_| rng.u8(..2)).collect(),
            selected: column(rng),
            links: (0..rng.usize(..8))
                .map(|_| [column(rng), column(rng)])
                .collect(),
            filters: (0..rng.usize(1..4))
                .map(|n| (column(rng), rng.usize(..6), n))
                .collect(),
        }
    }

    fn written(&self, rng: &mut Rng) -> String {
        let mut aliases = Vec::from_iter(0..self.tables.len());
        rng.shuffle(&mut aliases);
        let name = |(table, column): Column| format!("a{}.c{column}", aliases[table]);
        let links = self.links.iter().map(|&[a, b]| (name(a), 0, name(b)));
        let filters = self.filters.iter();
        let filters = filters.map(|&(column, op, value)| (name(column), op, value.to_string()));
        let condition = |(left, op, right): (String, usize, String)| match rng.bool() {
            true => format!("{left} {} {right}", OPERATORS[op][0]),
            false => format!("({right} {} {left})", OPERATORS[op][1]),
        };
        let mut conditions: Vec<_> = links.chain(filters).map(condition).collect();
        let tables = self.tables.iter().zip(&aliases);
        let mut tables: Vec<_> = tables.map(|(t, alias)| format!("t{t} a{alias}")).collect();
        rng.shuffle(&mut conditions);
        rng.shuffle(&mut tables);
        let tables = tables.join([", ", " JOIN ", " CROSS JOIN "][rng.usize(..3)]);
        let (selected, conditions) = (name(self.selected), conditions.join(" AND "));
        let [inner, outer] = [rng.u8(..), rng.u8(..)];
        format!(
            "SELECT max(n{inner}) AS m{outer} \
             FROM (SELECT {selected} AS n{inner} FROM {tables} WHERE {conditions}) d{outer}"
        )
    }
}

#[test]
fn renaming_and_reordering_keep_the_form() {
    let rng = &mut Rng::with_seed(1);
    for _ in 0..500 {
        let join = Join::random(rng);
        let (one, other) = (join.written(rng), join.written(rng));
        assert_eq!(compare(&one, &other), Some(true), "\n{one}\n{other}");
    }
}

#[test]
fn another_literal_or_operator_makes_another_query() {
    let rng = &mut Rng::with_seed(2);
    for _ in 0..500 {
        let join = Join::random(rng);
        let mut changed = join.clone();
        let (_, operator, value) = &mut changed.filters[0];
        match rng.bool() {
            true => *value += 10,
            false => *operator = (*operator + rng.usize(1..6)) % 6,
        }
        let (one, other) = (join.written(rng), changed.written(rng));
        assert_eq!(compare(&one, &other), Some(false), "\n{one}\n{other}");
    }
}

#[test]
fn spliced_statements_never_panic() {
    let rng = &mut Rng::with_seed(3);
    let lines = include_str!("pairs.txt").lines();
    let lines =
        Vec::from_iter(lines.map(|line| line.trim_start_matches(['=', 'x', '?', '!', ' '])));
    for _ in 0..5000 {
        let [mut words, others] =
            [(); 2].map(|()| Vec::from_iter(lines[rng.usize(..lines.len())].split(' ')));
        let [start, from] = [&words, &others].map(|words| rng.usize(..words.len()));
        let [end, to] = [(start, &words), (from, &others)].map(|(at, w)| rng.usize(at..=w.len()));
        words.splice(start..end, others[from..to].iter().copied());
        Form::of(&words.join(" "));
    }
}
