//! The figures that the project aims for, against those of this run.

use crate::lab::heading;
use crate::support::table;

#[derive(Clone, Copy)]
pub enum Bound {
    AtLeast(f64),
    AtMost(f64),
}

#[derive(Default)]
pub struct Targets(Vec<[String; 6]>);

impl Targets {
    /// `figure` and `bound` are shares.
    pub fn check(&mut self, setting: &str, data: &str, measure: &str, figure: f64, bound: Bound) {
        let (relation, limit, met) = match bound {
            Bound::AtLeast(limit) => ("at least", limit, figure >= limit),
            Bound::AtMost(limit) => ("at most", limit, figure <= limit),
        };
        self.0.push([
            setting.into(),
            data.into(),
            measure.into(),
            format!("{:.2}%", 100.0 * figure),
            format!("{relation} {}%", (1e4 * limit).round() / 100.0),
            if met { "met" } else { "**not met**" }.into(),
        ]);
    }

    pub fn print(&self) {
        if self.0.is_empty() {
            return;
        }
        heading("Targets");
        table::header(&["Setting", "Data", "Measure", "Figure", "Target", "Result"]);
        for row in &self.0 {
            table::row(row);
        }
    }
}
