//! The program as its users see it, against real servers. One binary, so that it links once.

#[path = "../../../tests/support/mod.rs"]
mod support;

mod connecting;
mod labelled;
mod program;
mod redirections;
mod report_advice;
mod report_summary;
mod tls;
mod tune_findings;
mod tune_scratch;
