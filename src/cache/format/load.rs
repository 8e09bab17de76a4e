//! Rebuilds a cache from a snapshot. While the caller inserts records, a second thread reads the next.
//!
//! Reading is half of the work, because it derives each vector's sketch.

use std::sync::mpsc;
use std::thread;

use super::read;
use crate::cache::{Cache, Result};

/// The batches that are held at once.
const GROUP_BYTES: usize = 4 << 20;
/// Less is not worth starting a thread.
const LEAST_SHARED_BYTES: usize = 256 << 10;
const RECORDS_PER_PARCEL: usize = 128;
const PARCELS_AHEAD: usize = 4;

impl Cache {
    /// `next_batch` gives an empty one after the last.
    pub fn from_snapshot(mut next_batch: impl FnMut() -> Result<Vec<u8>>) -> Result<Self> {
        let mut cache = Self::from_batch(&next_batch()?)?;
        let mut has_more = true;
        while has_more {
            let (mut group, mut bytes) = (Vec::new(), 0);
            while has_more && bytes < GROUP_BYTES {
                let batch = next_batch()?;
                has_more = !batch.is_empty();
                bytes += size_of_val(&batch) + batch.len();
                group.extend(has_more.then_some(batch));
            }
            if bytes < LEAST_SHARED_BYTES {
                cache.apply_each(&group)?;
            } else {
                cache.apply_with_help(&group)?;
            }
        }
        Ok(cache)
    }

    fn apply_each(&mut self, batches: &[Vec<u8>]) -> Result<()> {
        batches.iter().try_for_each(|batch| self.apply(batch))
    }

    /// An error leaves a part applied.
    fn apply_with_help(&mut self, batches: &[Vec<u8>]) -> Result<()> {
        let mut layout = self.settings.space.layout();
        thread::scope(|threads| {
            let (sender, parcels) = mpsc::sync_channel(PARCELS_AHEAD);
            let read_ahead = move || -> Result<()> {
                for batch in batches {
                    let mut reader = read::open(batch)?;
                    while !reader.is_empty() {
                        let mut parcel = Vec::with_capacity(RECORDS_PER_PARCEL);
                        while !reader.is_empty() && parcel.len() < RECORDS_PER_PARCEL {
                            parcel.push(read::read_record(&mut reader, &mut layout)?);
                        }
                        if sender.send(parcel).is_err() {
                            return Ok(());
                        }
                    }
                }
                Ok(())
            };
            let builder = thread::Builder::new().name("scache-load".into());
            let Ok(helper) = builder.spawn_scoped(threads, read_ahead) else {
                return self.apply_each(batches);
            };
            for record in parcels.into_iter().flatten() {
                self.apply_record(record);
            }
            helper
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cache::format::{FORMAT_VERSION, kind};
    use crate::cache::{Contents, Error, Settings};

    #[test]
    fn damage_that_the_second_thread_finds_fails_the_load() {
        let mut start = Vec::new();
        Cache::blank(Settings::default())
            .snapshot(Contents::Everything, |batch| start.push(batch.to_vec()));
        let removals = [
            vec![FORMAT_VERSION],
            [kind::REMOVE; 17].repeat(LEAST_SHARED_BYTES / 8),
        ]
        .concat();
        let load = |last: &[u8]| {
            let mut batches = start.iter().cloned().chain([last.to_vec()]);
            Cache::from_snapshot(|| Ok(batches.next().unwrap_or_default())).err()
        };
        assert_eq!(load(&removals), None);
        assert_eq!(
            load(&removals[..removals.len() - 1]),
            Some(Error::Damaged("it ends too soon"))
        );
    }
}
