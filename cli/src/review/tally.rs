//! What a run has done and spent.

use std::fmt::{self, Display};

use crate::terminal::grouped;

/// The counts of one run.
#[derive(Clone, Default)]
pub struct Tally {
    pub good: u64,
    pub bad: u64,
    /// Verdicts whose case had gone.
    pub late: u64,
    /// Replies that were no plain verdict.
    pub dropped: u64,
    /// Cases that could not be shown, or that the endpoint would not take.
    pub skipped: u64,
    pub calls: u64,
    pub failed_calls: u64,
    pub tokens_in: u64,
    pub tokens_out: u64,
}

impl Tally {
    pub fn has_verdict(&self) -> bool {
        self.good + self.bad + self.late > 0
    }
}

impl Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "good {}, bad {}", grouped(self.good), grouped(self.bad))?;
        for (name, count) in [
            ("too late", self.late),
            ("replies dropped", self.dropped),
            ("cases skipped", self.skipped),
        ] {
            if count > 0 {
                write!(f, ", {name} {}", grouped(count))?;
            }
        }
        write!(f, "; calls {}", grouped(self.calls))?;
        if self.failed_calls > 0 {
            write!(f, " ({} failed)", grouped(self.failed_calls))?;
        }
        let [read, written] = [self.tokens_in, self.tokens_out].map(grouped);
        write!(f, "; tokens {read} in, {written} out")
    }
}
