//! `SCACHE.REVIEW` and `SCACHE.VERDICT`.

mod learning;
mod queue;
mod stored;
mod verdicts;
