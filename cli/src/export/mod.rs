//! `scache export`

pub mod format;

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ffi::OsString;
use std::io::{self, BufWriter, ErrorKind, Write};
use std::num::NonZeroUsize;
use std::os::unix::ffi::OsStrExt;

use anyhow::{Context, Result, bail};
use redis::cmd;

use crate::connection::{Connection, Target};
use format::{End, Entry, Header, Settings, VERSION};

const PAGE_ENTRIES: usize = 200;

const EXAMPLES: &str = "\
Examples:
  scache export faq > faq.jsonl             a copy that 'scache load faq faq.jsonl' restores
  scache export faq --top 1000 > hot.jsonl  for tomorrow's 'scache load faq hot.jsonl --fresh'
  scache export faq | scache load faq - --url redis://other:6379";

/// Writes a cache to standard output as JSON Lines, which load restores
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The cache
    key: OsString,
    /// Only the N entries with the most hits, the hottest first
    #[arg(long, value_name = "N")]
    top: Option<NonZeroUsize>,
}

pub fn run(target: &Target, arguments: &Arguments) -> Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    let outcome = export(&mut target.connect()?, arguments, &mut out);
    let is_unread = |error: &anyhow::Error| {
        let cause = error.downcast_ref::<io::Error>();
        cause.is_some_and(|cause| cause.kind() == ErrorKind::BrokenPipe)
    };
    // A reader such as `head` has all that it wants.
    outcome.or_else(|error| {
        if is_unread(&error) {
            Ok(())
        } else {
            Err(error)
        }
    })
}

fn export(connection: &mut Connection, arguments: &Arguments, out: &mut impl Write) -> Result<()> {
    const UNWRITABLE: &str = "cannot write the export";
    let key = arguments.key.as_bytes();
    let mut write = |line: String| writeln!(out, "{line}").context(UNWRITABLE);
    let header = Header {
        scache_export: VERSION,
        settings: settings(connection, key)?,
    };
    write(serde_json::to_string(&header)?)?;
    let (mut count, mut hottest) = (0, BinaryHeap::new());
    walk(connection, key, &header.settings, |entry| {
        let line = serde_json::to_string(&entry)?;
        let Some(top) = arguments.top else {
            count += 1;
            return write(line);
        };
        hottest.push(Reverse((entry.hits, entry.written_at, line)));
        if hottest.len() > top.get() {
            hottest.pop();
        }
        Ok(())
    })?;
    for Reverse((_, _, line)) in hottest.into_sorted_vec() {
        count += 1;
        write(line)?;
    }
    write(serde_json::to_string(&End {
        scache_export_end: count,
    })?)?;
    out.flush().context(UNWRITABLE)
}

fn settings(connection: &mut Connection, key: &[u8]) -> Result<Settings> {
    let reply = connection.run(cmd("SCACHE.SETTINGS").arg(key))?;
    Ok(format::settings(&reply))
}

fn walk(
    connection: &mut Connection,
    key: &[u8],
    before: &Settings,
    mut visit: impl FnMut(Entry) -> Result<()>,
) -> Result<()> {
    let (node, mut cursor) = (connection.address(), String::from("0"));
    loop {
        let mut scan = cmd("SCACHE.SCAN");
        scan.arg(key).arg(&cursor).arg("WITHVECTORS");
        let page = connection.run(scan.arg("COUNT").arg(PAGE_ENTRIES))?;
        page[1]
            .items()
            .iter()
            .map(Entry::from)
            .try_for_each(&mut visit)?;
        cursor = page[0].text().unwrap_or("0".into()).into_owned();
        if cursor == "0" {
            break;
        }
    }
    // A walk ends just as quietly when its cache has gone, and its cursor means nothing on another node.
    let after = settings(connection, key).context("the export is incomplete")?;
    let is_same_space = ["embedder", "model", "dim"]
        .iter()
        .all(|&name| before.get(name) == after.get(name));
    if connection.address() != node || !is_same_space {
        bail!("the cache moved or changed its model during the export; run it again");
    }
    Ok(())
}
