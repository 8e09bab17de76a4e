//! Suspension and logging, on a clock that the test moves.

use std::time::{Duration, Instant};

use super::super::fault::Fault;
use super::super::health::Health;

const TIMEOUT: Duration = Duration::from_secs(5);
const MOMENT: Duration = Duration::from_millis(1);

#[track_caller]
fn time_out(health: &mut Health, now: Instant, time_given: Duration) -> Option<String> {
    let permit = health.admit(now, now + time_given).expect("a permit");
    health.failed(permit, &Fault::timed_out(), now)
}

fn suspended(now: Instant) -> Health {
    let mut health = Health::default();
    for _ in 0..3 {
        assert!(!health.status().suspended);
        time_out(&mut health, now, TIMEOUT);
    }
    health
}

#[test]
fn pauses_double_with_one_trial_each_until_a_success() {
    let mut now = Instant::now();
    let mut health = suspended(now);
    for seconds in [1, 2, 4, 8, 16, 30, 30] {
        now += Duration::from_secs(seconds);
        assert!(health.admit(now - MOMENT, now + TIMEOUT).is_none());
        let trial = health.admit(now, now + TIMEOUT).unwrap();
        assert!(health.admit(now, now + TIMEOUT).is_none());
        health.failed(trial, &Fault::timed_out(), now);
    }
    health.succeeded();
    time_out(&mut health, now, TIMEOUT);
    assert!(!health.status().suspended);
}

#[test]
fn calls_that_fail_together_do_not_lengthen_the_pause() {
    let (mut health, now) = (Health::default(), Instant::now());
    for permit in [(); 6].map(|()| health.admit(now, now + TIMEOUT).unwrap()) {
        health.failed(permit, &Fault::timed_out(), now);
    }
    assert!(health.status().suspended);
    assert!(
        health
            .admit(now + Duration::from_secs(1), now + TIMEOUT)
            .is_some()
    );
}

#[test]
fn a_call_with_hardly_any_time_is_no_evidence() {
    let (mut health, now) = (Health::default(), Instant::now());
    health.request_succeeded(Duration::from_millis(400));
    for _ in 0..10 {
        time_out(&mut health, now, Duration::from_millis(300));
    }
    assert!(!health.status().suspended);

    let (mut health, later) = (suspended(now), now + Duration::from_secs(1));
    time_out(&mut health, later, MOMENT);
    assert!(health.admit(later, later + TIMEOUT).is_some());
}

#[test]
fn a_flapping_endpoint_does_not_flood_the_log() {
    let (mut health, start) = (Health::default(), Instant::now());
    let mut lines = Vec::new();
    for second in 0..15 {
        lines.extend(time_out(
            &mut health,
            start + Duration::from_secs(second),
            TIMEOUT,
        ));
        lines.extend(health.succeeded());
    }
    assert_eq!(lines.len(), 4);
    assert!(lines[2].contains("failed") && lines[3].contains("recovered"));
}
