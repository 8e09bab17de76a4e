//! The candidates that a lookup would weigh, each with its label.

use scache::judge::confidence::{Doubt, Entailment, MIN_SIMILARITY, NEIGHBOURS};
use scache::judge::guards::{Comparison, Reading, compare};
use scache::judge::learner::{Evidence, Neighbourhood, VOTER_FLOOR};

use crate::cases::{Case, Workload};

const MAX_ANSWERS: usize = 3;

/// One candidate.
pub struct Example {
    /// As the judge sees them, and as the learner does.
    neighbourhoods: [Neighbourhood; 2],
    position: usize,
    pub comparison: Comparison,
    pub is_right: bool,
    pub doubt: Option<Doubt>,
    pub entailment: Option<Entailment>,
}

/// The examples of one workload, in a list for each lookup.
pub struct Examples {
    pub data_set: &'static str,
    pub has_intents: bool,
    pub lookups: Vec<Vec<Example>>,
}

impl Example {
    pub fn for_judge(&self) -> Evidence<'_> {
        self.among(&self.neighbourhoods[0])
    }

    pub fn for_learner(&self) -> Evidence<'_> {
        self.among(&self.neighbourhoods[1])
    }

    fn among<'a>(&'a self, neighbourhood: &'a Neighbourhood) -> Evidence<'a> {
        Evidence {
            neighbourhood,
            position: self.position,
            comparison: &self.comparison,
        }
    }
}

pub fn of(workloads: &[Workload]) -> Vec<Examples> {
    let examples = |workload: &Workload| Examples {
        data_set: workload.data_set,
        has_intents: workload.has_intents,
        lookups: workload.cases.iter().map(candidates).collect(),
    };
    workloads.iter().map(examples).collect()
}

/// The nearest entry of each answer that the guards pass. A lookup weighs only the first, and the others
/// show what a nearer rival means.
fn candidates(case: &Case) -> Vec<Example> {
    let asked = Reading::of(&case.query);
    let members = || {
        case.near
            .iter()
            .map(|near| (near.similarity, near.answer_group))
    };
    let (mut examples, mut answers) = (Vec::new(), Vec::new());
    for (position, near) in case.near.iter().take(NEIGHBOURS).enumerate() {
        if near.similarity < MIN_SIMILARITY || answers.len() == MAX_ANSWERS {
            break;
        }
        let comparison = compare(&Reading::of(&near.query), &asked);
        let is_refused = comparison.fact.is_some() && !comparison.only_substituted;
        if is_refused || answers.contains(&near.answer_group) {
            continue;
        }
        answers.push(near.answer_group);
        examples.push(Example {
            neighbourhoods: [NEIGHBOURS, usize::MAX].map(|count| Neighbourhood {
                members: members().take(count).collect(),
                floor: VOTER_FLOOR,
                scope_len: case.scope_len,
                ..Neighbourhood::default()
            }),
            position,
            is_right: near.is_right,
            doubt: Doubt::about(near.query.as_bytes(), case.query.as_bytes())
                .filter(|_| comparison.is_english),
            comparison,
            entailment: None,
        });
    }
    examples
}
