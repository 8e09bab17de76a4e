//! Why an error budget serves nothing, and whether anybody reviews its cases.

use super::advice::Advice;
use super::snapshot::Snapshot;
use crate::terminal::{grouped, printable};

/// The statuses that a reviewer's verdicts can end.
const WANT_OF_EVIDENCE: [&str; 2] = ["no_lessons", "answers_unclear"];
const SUGGESTED_CASES: u64 = 100;

pub fn idle(cache: &Snapshot) -> Option<Advice> {
    let advice = printable(cache.stats["budget_advice"].bytes()?);
    let status = printable(cache.stats["budget_status"].bytes()?);
    let needs_review = WANT_OF_EVIDENCE.contains(&status.as_str()) && cache.limit("review") == 0;
    Some(Advice {
        finding: format!(
            "The error budget serves nothing ({status}): {}.",
            advice.trim_end_matches('.')
        ),
        command: needs_review
            .then(|| format!("SCACHE.CONFIG {} REVIEW {SUGGESTED_CASES}", cache.name())),
    })
}

pub fn unattended_queue(cache: &Snapshot) -> Option<Advice> {
    let open = cache.count("review_open");
    (open > 0 && !cache.has_reviewer()).then(|| {
        Advice::new(
            format!(
                "Cases that wait for a verdict: {}. No reviewer is at work, so start one:",
                grouped(open)
            ),
            format!(
                "scache review {} --upstream URL --model NAME",
                cache.shell_name()
            ),
        )
    })
}
