//! Tells a lease or a waiter when its client has gone.

use std::collections::HashMap;
use std::ffi::c_void;
use std::sync::{Arc, LazyLock, Mutex};

use redis_module::raw;

use super::context::Context;
use super::log;
use crate::cache::Holder;
use crate::embed::lock;

/// The one strong reference for each connected client that has asked for its presence.
static PRESENT: LazyLock<Mutex<HashMap<u64, Arc<()>>>> = LazyLock::new(Mutex::default);

pub fn presence(context: Context) -> Holder {
    // SAFETY: the context is valid.
    let id = unsafe { api!(RedisModule_GetClientId(context.raw())) };
    Arc::downgrade(lock(&PRESENT).entry(id).or_default())
}

pub fn follow(context: Context) -> Result<(), String> {
    context.subscribe(
        raw::REDISMODULE_EVENT_CLIENT_CHANGE,
        Some(on_change),
        "client events",
    )
}

unsafe extern "C" fn on_change(
    _context: *mut raw::RedisModuleCtx,
    _event: raw::RedisModuleEvent,
    subevent: u64,
    data: *mut c_void,
) {
    if subevent == raw::REDISMODULE_SUBEVENT_CLIENT_CHANGE_DISCONNECTED {
        // SAFETY: this event's data is a `RedisModuleClientInfo`.
        let id = unsafe { (*data.cast::<raw::RedisModuleClientInfo>()).id };
        log::shielded(|| lock(&PRESENT).remove(&id));
    }
}
