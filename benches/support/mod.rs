//! What the benchmarks share: the test harness, their inputs, and Markdown output.

// Each benchmark uses a part of this.
#![allow(dead_code, unused_imports)]

pub mod data;
#[path = "../../tests/support/mod.rs"]
mod harness;
pub mod load;
pub mod replay;
pub mod table;

pub use harness::*;

/// A server on loopback TCP with the model that `MODEL` names, and a memo that forgets nothing
/// during a run.
pub fn start_server() -> Server {
    let model = std::env::var("MODEL").unwrap_or_else(|_| ENGLISH.into());
    let server = Server::builder()
        .tcp()
        .model(&model)
        .config("scache.memo-size 1gb\nscache.memo-ttl 86400")
        .start();
    let info = server.connect().info("everything");
    let version = info
        .get("valkey_version")
        .unwrap_or_else(|| info.text("redis_version"));
    println!(
        "Model {model}, server {version}, workers: {}, kernel: {}\n",
        info.text("scache_workers"),
        info.text("scache_simd"),
    );
    server
}
