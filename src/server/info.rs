//! `INFO scache`: the figures of the whole server.

use std::ffi::c_int;

use redis_module::raw;

use super::context::Context;
use super::{check, log, runtime};
use crate::embed::Embedder;
use crate::vector;

pub fn register(context: Context) -> Result<(), String> {
    // SAFETY: the context is valid.
    check(
        unsafe { api!(RedisModule_RegisterInfoFunc(context.raw(), Some(on_info))) },
        "the INFO section",
    )
}

unsafe extern "C" fn on_info(info: *mut raw::RedisModuleInfoCtx, for_crash_report: c_int) {
    // The thread that crashed may hold one of the locks that the figures need.
    if for_crash_report != 0 {
        return;
    }
    // SAFETY: the context is this callback's, and Redis copies the strings.
    log::shielded(|| unsafe {
        api!(RedisModule_InfoAddSection(info, c"".as_ptr()));
        for (name, value) in fields() {
            api!(RedisModule_InfoAddFieldCString(
                info,
                log::c_string(name).as_ptr(),
                log::c_string(&value).as_ptr()
            ));
        }
    });
}

fn fields() -> Vec<(&'static str, String)> {
    let embedder = runtime::embedder();
    let figure = |read: fn(&Embedder) -> u64| embedder.map_or(0, read).to_string();
    let mut fields = vec![
        ("version", env!("CARGO_PKG_VERSION").to_owned()),
        ("embedder", embedder.map_or("none", |_| "local").to_owned()),
        (
            "model",
            embedder
                .map(|embedder| embedder.info().name.clone())
                .unwrap_or_default(),
        ),
        ("model_dim", figure(|embedder| embedder.info().dim as u64)),
        ("workers", runtime::workers().to_string()),
        (
            "queue_depth",
            figure(|embedder| embedder.queue_depth() as u64),
        ),
        ("embeddings", figure(Embedder::embeddings)),
        (
            "memo_entries",
            figure(|embedder| embedder.memo().entries() as u64),
        ),
        (
            "memo_bytes",
            figure(|embedder| embedder.memo().bytes() as u64),
        ),
        ("memo_hits", figure(|embedder| embedder.memo().hits)),
        ("memo_misses", figure(|embedder| embedder.memo().misses)),
        ("simd", vector::instructions().to_owned()),
    ];
    fields.extend(runtime::model_error().map(|error| ("model_error", error.to_owned())));
    fields
}
