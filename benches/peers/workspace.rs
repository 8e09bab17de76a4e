//! `target/bench/`: the peers that `scripts/fetch-peers` installs, and inputs that are slow to make.

use std::fs;
use std::path::{Path, PathBuf};

pub fn file(name: &str) -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).with_file_name("bench");
    fs::create_dir_all(&folder).expect("a writable target folder");
    folder.join(name)
}

/// A run that is interrupted leaves no half of a file for the next to trust.
pub fn keep(path: &Path, bytes: &[u8]) {
    let partial = path.with_extension("partial");
    fs::write(&partial, bytes)
        .and_then(|()| fs::rename(partial, path))
        .expect("a writable target folder");
}
