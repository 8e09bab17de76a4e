//! Chinese pairs through the multilingual model, each in a scope of its own.

use crate::lab::{DEFAULTS, Lab, UNGUARDED, heading, label};
use crate::outcome::{Outcome, share};
use crate::support::data::LabelledPair;
use crate::support::{Client, MULTILINGUAL, Nil, cmd, server_with, table};
use crate::targets::Bound::AtLeast;
use crate::targets::Targets;

const DATA_SET: &str = "lcqmc-pairs";

pub fn report(lab: &mut Lab, targets: &mut Targets) {
    heading(&format!("{DATA_SET}, with {MULTILINGUAL}"));
    let server = server_with(MULTILINGUAL).start();
    let mut client = server.connect();
    for (scope, pair) in lab.chinese_pairs.iter().enumerate() {
        client.run(cmd!(
            "SCACHE.SET pairs ? answer SCOPE ?",
            pair.stored,
            scope
        ));
    }

    table::header(&["Setting", "Right hits", "Wrong hits", "As shares"]);
    let [unguarded, guarded] = [UNGUARDED, DEFAULTS].map(|settings| {
        client.run(cmd!("SCACHE.CONFIG pairs").and(settings));
        let outcome = ask(&mut client, &lab.chinese_pairs);
        table::row(&[
            label(settings),
            outcome.right_hits.to_string(),
            outcome.wrong_hits.to_string(),
            outcome.to_string(),
        ]);
        outcome
    });

    let setting = "multilingual model, defaults";
    let avoided = 1.0 - share(guarded.wrong_hits, unguarded.wrong_hits);
    targets.check(
        setting,
        DATA_SET,
        "wrong hits avoided",
        avoided,
        AtLeast(1.0 / 3.0),
    );
    let kept = share(guarded.right_hits, unguarded.right_hits);
    targets.check(setting, DATA_SET, "right hits kept", kept, AtLeast(0.9));
}

fn ask(client: &mut Client, pairs: &[LabelledPair]) -> Outcome {
    let mut outcome = Outcome {
        requests: pairs.len(),
        ..Outcome::default()
    };
    for (scope, pair) in pairs.iter().enumerate() {
        let hit = client.run(cmd!("SCACHE.GET pairs ? SCOPE ?", pair.asked, scope)) != Nil;
        outcome.right_hits += usize::from(hit && pair.same);
        outcome.wrong_hits += usize::from(hit && !pair.same);
    }
    outcome
}
