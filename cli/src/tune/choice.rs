//! Picks a setting, or says why the data supports none.

use super::confidence;
use super::grid::{GUARD_LEVELS, Rule, Setting, Trial};

/// Guards also stop mistakes that a sample lacks, so going without them must gain this much.
const GAIN_FOR_NO_GUARDS: f64 = 1.1;

pub enum Verdict<'a> {
    /// Its wrong share is within the limit, with 95% confidence.
    Shown(&'a Trial),
    /// With the closest, if any setting had hits.
    TooLittleData(Option<&'a Trial>),
    /// Every setting that had hits was over the limit. With the closest.
    NoneMeets(&'a Trial),
}

pub fn verdict(trials: &[Trial], max_wrong: f64) -> Verdict<'_> {
    let upper = |trial: &Trial| confidence::wrong_share(&trial.outcome).1;
    let shown = trials.iter().filter(|trial| upper(trial) <= max_wrong);
    // Of equals this takes the last, which has the highest threshold and the strictest guards.
    if let Some(best) =
        shown.max_by(|one, other| merit(one).partial_cmp(&merit(other)).expect("no NaN"))
    {
        return Verdict::Shown(best);
    }
    let closest = |most_wrong: f64| {
        let serving = trials.iter().rev().filter(|trial| trial.outcome.hits() > 0);
        let within = serving.filter(|trial| trial.outcome.wrong_share() <= most_wrong);
        within.min_by(|one, other| upper(one).total_cmp(&upper(other)))
    };
    let any_fails_surely = trials.iter().any(|trial| fails_surely(trial, max_wrong));
    match (closest(max_wrong), closest(1.0)) {
        (None, Some(closest)) if any_fails_surely => Verdict::NoneMeets(closest),
        (promising, closest) => Verdict::TooLittleData(promising.or(closest)),
    }
}

/// A budget serves nothing until live traffic has given the proof that the file could not.
/// `None` if it failed on this very file.
pub fn fallback(trials: &[Trial], max_wrong: f64, current: Option<Setting>) -> Option<Setting> {
    let [_, standard, strict] = GUARD_LEVELS;
    let is_strict_now = current.is_some_and(|setting| setting.guards == strict);
    let guarded = [standard, strict].into_iter().skip(is_strict_now.into());
    guarded
        .map(|guards| Setting {
            rule: Rule::Budget(max_wrong),
            guards,
        })
        .find(|setting| {
            !trials
                .iter()
                .any(|trial| trial.setting == *setting && fails_surely(trial, max_wrong))
        })
}

fn fails_surely(trial: &Trial, max_wrong: f64) -> bool {
    confidence::wrong_share(&trial.outcome).0 > max_wrong
}

fn merit(trial: &Trial) -> (f64, f64) {
    let handicap = if trial.setting.guards == GUARD_LEVELS[0] {
        GAIN_FOR_NO_GUARDS
    } else {
        1.0
    };
    (
        trial.outcome.right_hits as f64 / handicap,
        -trial.outcome.wrong_share(),
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tune::outcome::Outcome;

    fn trial(guards: &'static str, right_hits: usize, wrong_hits: usize) -> Trial {
        Trial {
            setting: Setting {
                rule: Rule::Budget(0.05),
                guards,
            },
            outcome: Outcome {
                requests: 9999,
                right_hits,
                wrong_hits,
            },
        }
    }

    fn shown(trials: &[Trial]) -> Option<&'static str> {
        match verdict(trials, 0.05) {
            Verdict::Shown(trial) => Some(trial.setting.guards),
            _ => None,
        }
    }

    #[test]
    fn a_share_under_the_limit_needs_enough_hits() {
        let least = confidence::least_hits(0.05);
        assert_eq!(least, 73);
        assert_eq!(shown(&[trial("STRICT", least - 1, 0)]), None);
        assert_eq!(shown(&[trial("STRICT", least, 0)]), Some("STRICT"));
        assert_eq!(
            shown(&[trial("STANDARD", 480, 20), trial("STRICT", 297, 3)]),
            Some("STRICT")
        );
    }

    #[test]
    fn guards_stay_on_unless_they_cost_much() {
        let against = |unguarded| shown(&[trial("OFF", unguarded, 0), trial("STANDARD", 1000, 0)]);
        assert_eq!(against(1050), Some("STANDARD"));
        assert_eq!(against(1200), Some("OFF"));
    }

    #[test]
    fn a_budget_that_failed_is_no_fallback() {
        let trials = [trial("STANDARD", 80, 20), trial("STRICT", 80, 20)];
        assert_eq!(fallback(&trials[..1], 0.05, None), Some(trials[1].setting));
        assert_eq!(fallback(&trials, 0.05, None), None);
    }
}
