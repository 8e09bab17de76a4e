//! The table of ratios, and how figures are written.

use crate::support::table;

pub fn micros(value: f64) -> String {
    format!("{} µs", rounded(value))
}

pub fn millis(value: f64) -> String {
    format!("{} ms", rounded(value))
}

pub fn bytes(value: f64) -> String {
    format!("{value:.0} bytes")
}

pub fn recall(value: f64) -> String {
    format!("{value:.4}")
}

fn rounded(value: f64) -> String {
    let decimals = if value < 2.0 {
        2
    } else {
        usize::from(value < 20.0)
    };
    format!("{value:.decimals$}")
}

/// One of scache's figures, of which less is better.
pub struct Measure {
    name: String,
    ours: f64,
    show: fn(f64) -> String,
}

/// What must be reached, and the aim.
#[derive(Clone, Copy)]
pub enum Target {
    /// The least ratios of the peer's figure to ours.
    Ratio(f64, f64),
    /// The most that our figure may be.
    AtMost(f64, f64),
    None,
}

impl Measure {
    pub fn new(name: impl Into<String>, ours: f64, show: fn(f64) -> String) -> Self {
        Self {
            name: name.into(),
            ours,
            show,
        }
    }

    /// The row for one peer. `theirs` is `None` if it is not installed.
    pub fn against(&self, peer: &str, theirs: Option<f64>, target: Target) -> Row {
        let ratio = theirs.map(|theirs| theirs / self.ours);
        let met = |met: bool| if met { "met" } else { "**missed**" };
        let [must, aim] = match (target, ratio) {
            (Target::Ratio(must, aim), Some(ratio)) => {
                [must, aim].map(|least| format!("{least} ×, {}", met(ratio >= least)))
            }
            (Target::AtMost(must, aim), _) => {
                [must, aim].map(|most| format!("{}, {}", (self.show)(most), met(self.ours <= most)))
            }
            _ => Default::default(),
        };
        let absent = if peer.is_empty() { "" } else { "skipped" };
        [
            self.name.clone(),
            (self.show)(self.ours),
            peer.to_owned(),
            theirs.map_or(absent.to_owned(), self.show),
            ratio
                .map(|ratio| format!("{} ×", rounded(ratio)))
                .unwrap_or_default(),
            must,
            aim,
        ]
    }
}

pub type Row = [String; 7];

pub fn print(rows: &[Row]) {
    table::header(&[
        "Measure",
        "scache",
        "Peer",
        "Its figure",
        "Ratio",
        "Must reach",
        "Aim",
    ]);
    rows.iter().for_each(|row| table::row(row));
    println!();
}
