//! Large files pass through in memory that does not grow with them.

use std::fs::{self, File};
use std::process::{Command, Stdio};
use std::thread;
use std::time::Duration;

use crate::files::{file, server};
use crate::program::scache;
use crate::support::cmd;

/// Keeping as little as 40 bytes of each of 100,000 rows takes more.
const SLACK_KB: u64 = 3500;

const FILL: &str = "
    for n = 1, ARGV[1] do
        redis.call('SCACHE.SET', KEYS[1], 'question ' .. n, 'answer \\255' .. n, 'SCOPE', n % 7,
            'VALUES', 4, 1, n % 13, n % 101, -(n % 5))
    end";
/// A sum of hashes, which ignores order. It runs in the server, which is far quicker than a debug build.
const CHECKSUM: &str = "
    local cursor, sum = '0', 0
    repeat
        local page = redis.call('SCACHE.SCAN', KEYS[1], cursor, 'COUNT', 1000, 'WITHVECTORS')
        for _, entry in ipairs(page[2]) do
            for n = 1, #entry, 2 do
                if entry[n] == 'age_ms' or entry[n] == 'ttl_ms' then entry[n + 1] = 0 end
            end
            sum = sum + tonumber(redis.sha1hex(cmsgpack.pack(entry)):sub(1, 8), 16)
        end
        cursor = page[1]
    until cursor == '0'
    return sum";

/// Reads `/proc`, as the peak that `wait4` reports starts from the parent's.
fn peak_kb(command: &mut Command) -> u64 {
    let (mut child, mut peak) = (command.spawn().unwrap(), 0);
    loop {
        let status = fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
        let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
        peak = line.map_or(peak, |line| {
            line.trim_end_matches("kB").trim().parse().unwrap()
        });
        if let Some(status) = child.try_wait().unwrap() {
            assert!(status.success() && peak > 0, "{command:?}");
            return peak;
        }
        thread::sleep(Duration::from_millis(2));
    }
}

#[test]
fn a_hundred_thousand_entries_come_back_the_same() {
    let server = server();
    let (mut client, path) = (server.connect(), file(&server, "export", ""));
    let [small, large] = [5_000, 100_000].map(|count| {
        client.run("FLUSHALL");
        client.run(cmd!("EVAL ? 1 a ?", FILL, count));
        let export =
            peak_kb(scache(&server, &["export", "a"]).stdout(File::create(&path).unwrap()));
        let load = peak_kb(scache(&server, &["load", "b", &path]).stdout(Stdio::null()));
        let top = peak_kb(scache(&server, &["export", "a", "--top", "10"]).stdout(Stdio::null()));
        assert_eq!(client.stat("b", "entries"), count);
        let [original, copy] = ["a", "b"].map(|key| client.run(cmd!("EVAL ? 1 ?", CHECKSUM, key)));
        assert_eq!(original, copy);
        [export, load, top]
    });
    assert!(
        (0..3).all(|n| large[n] < small[n] + SLACK_KB),
        "{small:?} {large:?}"
    );
}

#[test]
fn a_table_is_streamed() {
    let server = server();
    server.connect().run("SCACHE.CREATE a MATCH EXACT");
    let answer = "x".repeat(1000);
    let formats = [
        ("a.csv", "query,answer\n", format!("q#,{answer}\n"), ""),
        (
            "a.json",
            "[",
            format!(r#"{{"query":"q#","answer":"{answer}"}},"#),
            r#"{"query":"q","answer":"a"}]"#,
        ),
    ];
    for (name, head, row, tail) in formats {
        let [small, large] = [1000, 7000].map(|count| {
            let rows: String = (0..count)
                .map(|n| row.replace('#', &n.to_string()))
                .collect();
            let path = file(&server, name, [head, &rows, tail].concat());
            peak_kb(
                scache(&server, &["load", "a", &path, "--connections", "2"]).stdout(Stdio::null()),
            )
        });
        assert!(large < small + SLACK_KB, "{name}: {small} {large}");
    }
}
