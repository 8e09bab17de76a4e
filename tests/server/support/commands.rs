//! A sample of every command.

use std::collections::BTreeSet;
use std::fs;

use crate::support::{Client, Reply, Request, Server, cmd};

/// The shortest valid call of each command.
pub const CALLS: [&str; 19] = [
    "SCACHE.SET faq question answer",
    "SCACHE.GET faq question",
    "SCACHE.SIMILAR faq question",
    "SCACHE.STATS faq",
    "SCACHE.CREATE faq",
    "SCACHE.CONFIG faq TTL 60",
    "SCACHE.SETTINGS faq",
    "SCACHE.RESETSTATS faq",
    "SCACHE.DEL faq QUERY question",
    "SCACHE.FEEDBACK faq question 0123456789abcdef0123456789abcdef BAD",
    "SCACHE.INVALIDATE faq ALL",
    "SCACHE.SCAN faq 0",
    "SCACHE.RECENT faq",
    "SCACHE.EMBED faq text",
    "SCACHE.REEMBED faq",
    "SCACHE.FETCH faq question",
    "SCACHE.RELEASE faq token",
    "SCACHE.REVIEW faq",
    "SCACHE.VERDICT faq case GOOD",
];

pub const READS: [&str; 7] = [
    "SCACHE.GET",
    "SCACHE.SIMILAR",
    "SCACHE.STATS",
    "SCACHE.SETTINGS",
    "SCACHE.SCAN",
    "SCACHE.RECENT",
    "SCACHE.EMBED",
];

pub fn name(call: &str) -> &str {
    call.split(' ').next().unwrap()
}

/// A valid call of one command on `faq`.
pub struct Sample {
    pub name: &'static str,
    pub request: Request,
}

impl Sample {
    pub fn is_read(&self) -> bool {
        READS.contains(&self.name)
    }

    /// Puts `faq` in a state in which the call succeeds, on a server with a model.
    pub fn prepare(&self, client: &mut Client) {
        client.run("DEL faq");
        if !["SCACHE.CREATE", "SCACHE.APPLY"].contains(&self.name) {
            client.run("SCACHE.SET faq question answer");
            client.run("SCACHE.CONFIG faq REVIEW 1");
        }
    }
}

/// Fails unless these are all of the module's commands.
#[track_caller]
pub fn assert_every_command<'a>(client: &mut Client, names: impl Iterator<Item = &'a str>) {
    let listed = client.run("COMMAND LIST FILTERBY MODULE scache");
    assert_eq!(
        names.map(str::to_lowercase).collect::<BTreeSet<_>>(),
        listed.texts().into_iter().map(String::from).collect()
    );
}

pub fn every_command(client: &mut Client) -> Vec<Sample> {
    let mut samples = Vec::from(CALLS.map(|call| Sample {
        name: name(call),
        request: call.into(),
    }));
    samples.push(Sample {
        name: "SCACHE.APPLY",
        request: cmd!("SCACHE.APPLY faq ?", records_of_an_empty_cache()),
    });
    assert_every_command(client, samples.iter().map(|sample| sample.name));
    samples
}

/// The last argument of the one command in a new AOF.
fn records_of_an_empty_cache() -> Vec<u8> {
    let server = Server::builder()
        .config("appendonly yes\nappendfsync always")
        .start();
    server.connect().run("SCACHE.CREATE faq");
    let path = server.dir().join("appendonlydir/appendonly.aof.1.incr.aof");
    let log = fs::read(path).unwrap();
    let start = log.windows(4).position(|bytes| bytes == b"*3\r\n").unwrap();
    let command = Reply::from(redis::parse_redis_value(&log[start..]).unwrap());
    assert_eq!(command[0], "SCACHE.APPLY");
    command[2].bytes().to_vec()
}
