//! An open key that holds a cache.
//!
//! Closing it replicates whatever the cache's journal holds and books the cache's next upkeep.
//! That happens on drop, so no early return or panic can leave a change unreplicated.

use std::ffi::{CStr, c_int};
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

use redis_module::raw;

use super::context::{self, Context, bytes_of};
use super::{Failure, agenda, data_type, log, runtime};
use crate::cache::Cache;
use crate::embed::Backfill;

/// The command that carries a batch of records to replicas and into the AOF.
pub const APPLY: &CStr = c"SCACHE.APPLY";

/// How soon the timer looks again at work that is running on other threads.
const POLL_MS: u64 = 5;

/// The value of a key: the cache, and what this server is doing for it.
pub struct Resident {
    pub cache: Cache,
    pub backfill: Backfill,
    /// When the timer is known to come by.
    pub(super) visit_at: u64,
    pub(super) warned_of_model: bool,
}

impl Resident {
    pub(super) fn new(cache: Cache) -> Self {
        Self {
            cache,
            backfill: Backfill::default(),
            visit_at: u64::MAX,
            warned_of_model: false,
        }
    }

    pub(super) fn next_upkeep(&self, now: u64, can_write: bool) -> Option<u64> {
        let embedding = runtime::embedder()
            .is_some_and(|embedder| self.backfill.has_work(&self.cache, embedder));
        let polling = self.cache.graphs_need_tending() || (can_write && embedding);
        let tidying = self.cache.next_tidy().filter(|_| can_write);
        polling
            .then_some(now + POLL_MS)
            .into_iter()
            .chain(tidying)
            .min()
    }
}

pub struct CacheKey<'a> {
    context: Context,
    name: *mut raw::RedisModuleString,
    handle: *mut raw::RedisModuleKey,
    resident: *mut Resident,
    writable: bool,
    call: PhantomData<&'a ()>,
}

impl CacheKey<'_> {
    /// # Safety
    /// `name` and `context` outlive the result, and no other `CacheKey` for this key is alive.
    pub(super) unsafe fn open(
        context: Context,
        name: *mut raw::RedisModuleString,
        flags: u32,
    ) -> Result<Option<Self>, Failure> {
        // SAFETY: the caller vouches for both pointers, and these calls accept a null handle.
        unsafe {
            let handle = api!(RedisModule_OpenKey(context.raw(), name, flags as c_int));
            let is_empty =
                api!(RedisModule_KeyType(handle)) == raw::REDISMODULE_KEYTYPE_EMPTY as c_int;
            if !is_empty && api!(RedisModule_ModuleTypeGetType(handle)) == data_type::handle() {
                let resident = api!(RedisModule_ModuleTypeGetValue(handle)).cast();
                let writable = flags & raw::REDISMODULE_WRITE != 0;
                return Ok(Some(Self {
                    context,
                    name,
                    handle,
                    resident,
                    writable,
                    call: PhantomData,
                }));
            }
            api!(RedisModule_CloseKey(handle));
            if is_empty {
                return Ok(None);
            }
        }
        let message = "WRONGTYPE Operation against a key holding the wrong kind of value: it is not a cache, so use another key";
        Err(Failure(message.to_owned()))
    }

    /// # Safety
    /// As for `open`.
    pub(super) unsafe fn create(
        context: Context,
        name: *mut raw::RedisModuleString,
        cache: Cache,
    ) -> Self {
        let resident = Box::into_raw(Box::new(Resident::new(cache)));
        // SAFETY: a key opened for writing is never null, and Redis now owns the box.
        unsafe {
            let handle = api!(RedisModule_OpenKey(
                context.raw(),
                name,
                raw::REDISMODULE_WRITE as c_int
            ));
            api!(RedisModule_ModuleTypeSetValue(
                handle,
                data_type::handle(),
                resident.cast()
            ));
            Self {
                context,
                name,
                handle,
                resident,
                writable: true,
                call: PhantomData,
            }
        }
    }

    pub fn resident(&mut self) -> &mut Resident {
        // SAFETY: the key is open on the main thread, and this is its only `CacheKey`.
        unsafe { &mut *self.resident }
    }

    /// Tells `WATCH` and client-side caches that the value has changed.
    pub fn signal_modified(&self) {
        // SAFETY: both pointers outlive `self`.
        unsafe { api!(RedisModule_SignalModifiedKey(self.context.raw(), self.name)) };
    }

    fn publish_changes(&mut self) {
        if let Some(batch) = self.take_journal() {
            // SAFETY: the format is a string and then a buffer with its length, all of which Redis copies.
            unsafe {
                let (context, format) = (self.context.raw(), c"sb".as_ptr());
                api!(RedisModule_Replicate(
                    context,
                    APPLY.as_ptr(),
                    format,
                    self.name,
                    batch.as_ptr(),
                    batch.len()
                ));
            }
            self.signal_modified();
        }
        let now = context::now();
        let due = self
            .resident()
            .next_upkeep(now, true)
            .unwrap_or(u64::MAX)
            .min(now + agenda::LONGEST_WAIT_MS);
        if due < self.resident().visit_at {
            self.resident().visit_at = due;
            // SAFETY: the name outlives `self`.
            agenda::visit_by(self.context.database(), unsafe { bytes_of(self.name) }, due);
        }
    }
}

impl Deref for CacheKey<'_> {
    type Target = Cache;

    fn deref(&self) -> &Cache {
        // SAFETY: as in `resident`.
        unsafe { &(*self.resident).cache }
    }
}

impl DerefMut for CacheKey<'_> {
    fn deref_mut(&mut self) -> &mut Cache {
        &mut self.resident().cache
    }
}

impl Drop for CacheKey<'_> {
    fn drop(&mut self) {
        // A second panic while unwinding from a first would abort the server.
        log::shielded(|| {
            if self.writable {
                self.publish_changes();
            }
            self.take_graph_jobs()
                .into_iter()
                .for_each(runtime::run_graph_job);
        });
        // SAFETY: the handle is open, and is not used again.
        unsafe { api!(RedisModule_CloseKey(self.handle)) }
    }
}
