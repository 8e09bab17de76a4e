//! An open key that holds a cache.
//!
//! Closing it replicates whatever the cache's journal holds and books the cache's next upkeep.
//! That happens on drop, so no early return or panic can leave a change unreplicated.

use std::ffi::{CStr, c_int};
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

use redis_module::raw;

use super::context::{self, Context, bytes_of};
use super::resident::Resident;
use super::{Failure, agenda, data_type, log, notify, pressure, runtime, timer};
use crate::cache::Cache;

/// The command that carries a batch of records to replicas and into the AOF.
pub const APPLY: &CStr = c"SCACHE.APPLY";

pub struct CacheKey<'a> {
    context: Context,
    name: *mut raw::RedisModuleString,
    handle: *mut raw::RedisModuleKey,
    resident: *mut Resident,
    /// If the key is open for writing, the size that the cache had.
    written_from: Option<usize>,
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
                let resident = api!(RedisModule_ModuleTypeGetValue(handle)).cast::<Resident>();
                (*resident).follow_role();
                (*resident).follow_key(context.database(), bytes_of(name));
                let writable = flags & raw::REDISMODULE_WRITE != 0;
                return Ok(Some(Self {
                    context,
                    name,
                    handle,
                    resident,
                    written_from: writable.then(|| (*resident).cache.memory_bytes()),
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
            (*resident).follow_key(context.database(), bytes_of(name));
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
                written_from: Some(0),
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

    pub(super) fn update_account(&mut self) {
        // SAFETY: the name outlives `self`.
        let (database, name) = (self.context.database(), unsafe { bytes_of(self.name) });
        let resident = self.resident();
        resident.account.update(&resident.cache, database, name);
    }

    fn repay_growth(&mut self, bytes_before: usize) {
        // SAFETY: the name outlives `self`.
        let can_write = || unsafe { self.context.can_write_to(self.name) };
        if self.memory_bytes() > bytes_before && pressure::forbids_growth() && can_write() {
            self.shrink_to(bytes_before, context::now());
        }
    }

    fn publish_changes(&mut self) {
        let visible = self.has_visible_changes();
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
            if visible {
                self.signal_modified();
            }
        }
    }

    fn book_upkeep(&mut self) {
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
            timer::tick_by(self.context, due);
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
            if let Some(bytes) = self.written_from {
                self.repay_growth(bytes);
                self.publish_changes();
                let resident = self.resident();
                if resident.account.is_outdated(&resident.cache) {
                    self.update_account();
                }
            }
            if self.written_from.is_some() || self.has_renewals() {
                self.book_upkeep();
            }
            self.take_graph_jobs()
                .into_iter()
                .for_each(runtime::run_graph_job);
        });
        let events = self.take_events();
        // SAFETY: the handle is open and is not used again, and the name outlives `self`.
        log::shielded(|| unsafe {
            api!(RedisModule_CloseKey(self.handle));
            notify::announce(self.context, self.name, &events);
        });
    }
}
