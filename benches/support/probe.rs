//! What another client feels meanwhile.

use std::thread;
use std::time::{Duration, Instant};

use super::{Request, Server};

/// A client that never rests would itself compete for the cores.
const REST: Duration = Duration::from_micros(100);

/// The milliseconds of each round trip, for as long as `goes_on` says, given their count.
pub fn round_trips(
    server: &Server,
    request: &Request,
    mut goes_on: impl FnMut(usize) -> bool,
) -> Vec<f64> {
    let mut client = server.connect();
    let mut times = Vec::new();
    while times.is_empty() || goes_on(times.len()) {
        let start = Instant::now();
        client.run(request.clone());
        times.push(start.elapsed().as_secs_f64() * 1000.0);
        thread::sleep(REST);
    }
    times
}

/// The slowest PING while `work` runs, in milliseconds.
pub fn longest_stall(server: &Server, work: impl FnOnce() + Send) -> f64 {
    thread::scope(|threads| {
        let worker = threads.spawn(work);
        let times = round_trips(server, &"PING".into(), |_| !worker.is_finished());
        times.into_iter().fold(0.0, f64::max)
    })
}
