//! Stands in for an LLM: a class's facts are fixed, and their wording is drawn anew each time.
//!
//! All classes share every sentence pattern, and draw four facts from short lists. So two classes
//! can differ in a single word or number, while two answers of one class differ in most words.

use std::collections::HashMap;

use fastrand::Rng;

const SCREENS: [&str; 6] = [
    "Cards",
    "Payments",
    "Profile",
    "Security",
    "Transfers",
    "Wallet",
];
const ACTIONS: [&str; 6] = ["Verify", "Report", "Replace", "Freeze", "Track", "Refund"];
/// The spellings of each number.
const DAYS: [[&str; 2]; 4] = [["2", "two"], ["3", "three"], ["5", "five"], ["10", "ten"]];
const FEES: [&str; 3] = ["4", "7", "12"];

const OPENINGS: [&str; 7] = [
    "",
    "Sure!",
    "Thanks for getting in touch.",
    "Happy to help with that.",
    "Good question.",
    "I understand, and this is easy to sort out.",
    "Here is what you need to know.",
];
const STEPS: [&str; 5] = [
    "Open {screen} in the app and {choose} {action}.",
    "Go to the {screen} {page}, then {choose} {action}.",
    "In the app, {choose} {action} on the {screen} {page}.",
    "You can do this under {screen}: just {choose} {action}.",
    "Head to {screen} and {choose} the {action} option.",
];
const DELAYS: [&str; 4] = [
    "It {usually} takes {days} {working} days.",
    "Please allow {days} {working} days.",
    "This is {usually} done in {days} {working} days.",
    "You can expect it to take {days} {working} days.",
];
const PRICES: [&str; 4] = [
    "The {charge} is ${fee}.",
    "There is a ${fee} {charge}.",
    "It costs ${fee}.",
    "A {charge} of ${fee} applies.",
];
const CLOSINGS: [&str; 7] = [
    "",
    "Hope that helps!",
    "Let me know if you have other questions.",
    "Our support team is there if you get stuck.",
    "Is there anything else I can do for you?",
    "Feel free to ask if anything is unclear.",
    "Thank you for banking with us.",
];
const SYNONYMS: [(&str, &[&str]); 5] = [
    ("{choose}", &["choose", "select", "tap", "pick"]),
    ("{page}", &["page", "tab", "section", "screen"]),
    ("{usually}", &["usually", "normally", "typically"]),
    ("{working}", &["working", "business"]),
    ("{charge}", &["fee", "charge"]),
];

#[derive(Clone, Copy)]
struct Facts {
    screen: &'static str,
    action: &'static str,
    days: [&'static str; 2],
    fee: &'static str,
}

pub struct Writer {
    rng: Rng,
    unassigned: Vec<Facts>,
    facts_of_class: HashMap<String, Facts>,
}

impl Writer {
    pub fn seeded(seed: u64) -> Self {
        let mut unassigned = Vec::new();
        for screen in SCREENS {
            for action in ACTIONS {
                for days in DAYS {
                    unassigned.extend(FEES.map(|fee| Facts {
                        screen,
                        action,
                        days,
                        fee,
                    }));
                }
            }
        }
        let mut rng = Rng::with_seed(seed);
        rng.shuffle(&mut unassigned);
        Self {
            rng,
            unassigned,
            facts_of_class: HashMap::new(),
        }
    }

    pub fn answer(&mut self, class: &str) -> String {
        let facts = *self.facts_of_class.entry(class.into()).or_insert_with(|| {
            self.unassigned
                .pop()
                .expect("fewer classes than sets of facts")
        });
        let mut body = [self.pick(&STEPS), self.pick(&DELAYS), self.pick(&PRICES)];
        self.rng.shuffle(&mut body);
        let mut text = [self.pick(&OPENINGS), &body.join(" "), self.pick(&CLOSINGS)]
            .join(" ")
            .replace("{screen}", facts.screen)
            .replace("{action}", facts.action)
            .replace("{days}", self.pick(&facts.days))
            .replace("{fee}", facts.fee);
        for (slot, words) in SYNONYMS {
            text = text.replace(slot, self.pick(words));
        }
        text.trim().into()
    }

    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.rng.usize(..choices.len())]
    }
}
