//! `SCACHE.VERDICT`

use super::arguments::GOOD_OR_BAD;
use super::options::Options;
use crate::cache::CaseId;
use crate::server::{Access, Argument, Call, Command, Handled, Kind, Result};

pub const COMMAND: Command = Command {
    name: "scache.verdict",
    summary: "Says whether the answer of a case from SCACHE.REVIEW is right for its query.",
    complexity: "A search of the scope.",
    access: Access::Write,
    syntax: &[
        Argument::KEY,
        Argument::positional("case", Kind::Text),
        GOOD_OR_BAD,
    ],
    run,
};

fn run(call: &Call) -> Result<Handled> {
    let good = Options::parse(&COMMAND, call)?.is_good("case")?;
    let cache = call.open(Access::Write)?;
    let was_open = (cache.zip(CaseId::parse(call.arguments[2])))
        .is_some_and(|(mut cache, case)| cache.record_verdict(case, good, call.now));
    Ok(call.reply(u64::from(was_open)))
}
