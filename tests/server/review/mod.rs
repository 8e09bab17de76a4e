//! `SCACHE.REVIEW` and `SCACHE.VERDICT`.

mod learning;
mod queue;
mod verdicts;
