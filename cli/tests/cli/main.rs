//! The program as its users see it, against real servers. One binary, so that it links once.

#[path = "../../../tests/support/mod.rs"]
mod support;

mod cases;
mod connecting;
mod export_memory;
mod export_restore;
mod export_top;
mod files;
mod labelled;
mod load_embedding;
mod load_expiry;
mod load_faults;
mod load_tables;
mod load_workbooks;
mod monitoring;
mod program;
mod redirections;
mod report_advice;
mod report_review;
mod report_summary;
mod review;
mod serve;
mod tls;
mod tune_findings;
mod tune_judge;
mod tune_scratch;
