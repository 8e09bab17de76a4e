//! Finds the entry that answers a query. Nothing here changes a cache.

mod choice;
mod contender;
mod ladder;
mod matcher;
mod neighbours;
mod old_ids;
mod outcome;
mod query;
mod request;
mod respelling;
mod rule;
mod screening;
mod similar;
mod weighing;

pub use contender::{Contender, Found};
pub use matcher::Matcher;
pub use neighbours::{Likeness, QueryVector};
pub use old_ids::Ids;
pub use outcome::{Candidate, Match, Outcome, Reason};
pub use query::Query;
pub use request::{Filter, Lookup};
pub use rule::{MAX_TRIED, Rule};
pub use screening::Screening;
pub use weighing::Weighed;
