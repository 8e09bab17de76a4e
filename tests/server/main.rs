//! The module as its users see it, through real servers. One binary, so that it links once.

mod commands;
mod docs;
mod embedding;
mod formats;
mod harness;
mod leasing;
mod lifetimes;
mod matching;
mod review;
mod safety;
mod storage;
mod support;
mod topology;
