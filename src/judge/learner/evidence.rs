//! What is known about a candidate, as numbers of about unit size for the model.

use crate::judge::guards::Comparison;

/// The least similarity of a neighbour that votes, and the most that do.
pub const VOTER_FLOOR: f32 = 0.5;
pub const MAX_VOTERS: usize = 16;
/// The most that take part in the whitened vote, and in the track record around a query.
pub const MAX_NEIGHBOURS: usize = 32;
/// The features that need only similarities and words. Calibrations and format 1 have no others.
pub const BASIC: usize = 24;
pub const DENSE: usize = 36;
pub(super) const TRACK_RECORD: usize = DENSE - 2;
const ALIGNED_SHARE: usize = 18;
const ALL_ALIGNED: usize = 16;
pub const MAX_WORDS: usize = 32;

/// The features of one candidate.
#[derive(Clone, Debug, PartialEq)]
pub struct Example {
    pub dense: [f32; DENSE],
    /// Hashes of the words that differ, each of which has a weight of its own.
    pub words: Vec<u32>,
}

impl Example {
    /// Whether every content word of each query has its counterpart in the other.
    pub fn is_aligned(&self) -> bool {
        self.dense[ALL_ALIGNED] > 0.0
    }

    /// The log-odds of a right answer by the words alone, and so for any model. The two constants
    /// were fitted to the best candidates of banking77 and hwu64.
    pub fn odds_by_words(&self) -> f64 {
        1.9 + 1.4 * f64::from(self.dense[ALIGNED_SHARE])
    }
}

/// How often an entry, as the best candidate or as the query, was part of a right and of a wrong pair.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct TrackRecord {
    pub right: u8,
    pub wrong: u8,
}

impl TrackRecord {
    pub fn and(self, is_right: bool) -> Self {
        let halved = u8::from(self.right.max(self.wrong) == u8::MAX);
        Self {
            right: (self.right >> halved) + u8::from(is_right),
            wrong: (self.wrong >> halved) + u8::from(!is_right),
        }
    }
}

/// The entries near a query.
#[derive(Default)]
pub struct Neighbourhood {
    /// Nearest first: each one's similarity, and the group of its answer.
    pub members: Vec<(f32, u32)>,
    /// Each member's voice in the whitened vote. Only the learner needs them, and they need vectors.
    pub voices: Vec<f32>,
    pub track_records: Vec<TrackRecord>,
    /// Pairs of groups that a verdict or feedback has shown to differ.
    pub known_apart: Vec<[u32; 2]>,
    /// Nothing less similar was looked for.
    pub floor: f32,
    pub lexical: bool,
    /// How many entries they were found among.
    pub scope_len: usize,
}

/// What is known of one candidate, from which its features are made.
pub struct Evidence<'a> {
    pub neighbourhood: &'a Neighbourhood,
    /// The candidate's place among the members.
    pub position: usize,
    pub comparison: &'a Comparison,
}

impl Neighbourhood {
    pub fn voters(&self) -> &[(f32, u32)] {
        &self.members[..self.members.len().min(MAX_VOTERS)]
    }

    /// What the whitened vote gives this answer, the strongest other one, the strongest that has several
    /// entries, and all lone entries; how well the neighbours explain the query; and whether rivals agree.
    fn whitened_vote(&self, group: u32) -> [f32; 6] {
        if self.voices.is_empty() {
            return [0.0; 6];
        }
        let mut answers: Vec<(u32, usize, f32)> = Vec::new();
        let mut explained = 0.0;
        for (&(similarity, its_group), voice) in self.members.iter().zip(&self.voices) {
            explained += similarity * voice;
            match answers.iter_mut().find(|answer| answer.0 == its_group) {
                Some((_, entries, votes)) => (*entries, *votes) = (*entries + 1, *votes + voice),
                None => answers.push((its_group, 1, *voice)),
            }
        }
        let own: f32 = (answers.iter())
            .filter(|answer| answer.0 == group)
            .map(|answer| answer.2)
            .sum();
        let rivals = |has_entries: fn(usize) -> bool| {
            (answers.iter())
                .filter(move |answer| answer.0 != group && has_entries(answer.1))
                .map(|answer| answer.2 * 4.0)
        };
        let strongest_group = rivals(|entries| entries > 1).reduce(f32::max);
        [
            own * 4.0 - 2.0,
            rivals(|_| true).reduce(f32::max).unwrap_or(0.0),
            strongest_group.unwrap_or(0.0),
            rivals(|entries| entries == 1).sum(),
            (explained - 0.8) * 8.0,
            strongest_group.is_some().into(),
        ]
    }

    /// What the whitened vote gives the answers that are known to differ from this one, and whether there are any.
    fn known_rivals(&self, group: u32) -> [f32; 2] {
        let is_rival = |other| {
            (self.known_apart.iter()).any(|&pair| pair == [group, other] || pair == [other, group])
        };
        let rivals =
            (self.members.iter().zip(&self.voices)).filter(|(member, _)| is_rival(member.1));
        let votes = rivals
            .map(|(_, &voice)| voice)
            .reduce(|sum, voice| sum + voice);
        [votes.unwrap_or(0.0) * 4.0, votes.is_some().into()]
    }

    /// How often pairs near the query were wrong, and how much is known of that.
    fn track_record(&self) -> [f32; 2] {
        let (mut right, mut wrong) = (0.0, 0.0);
        for (member, record) in self.members.iter().zip(&self.track_records) {
            let nearness = libm::expf((member.0 - self.members[0].0) * 10.0);
            right += nearness * f32::from(record.right);
            wrong += nearness * f32::from(record.wrong);
        }
        [
            libm::logf((1.0 + wrong / 0.5) / (1.0 + right / 1.5)),
            libm::log1pf(right + wrong) / 2.0,
        ]
    }

    pub(in crate::judge) fn similarities(
        &self,
        group: u32,
        agreeing: bool,
    ) -> impl Iterator<Item = f32> {
        (self.voters().iter())
            .filter(move |member| (member.1 == group) == agreeing)
            .map(|member| member.0)
    }

    /// The log-odds of a vote in which a neighbour's voice falls off with distance, by `softness`.
    pub(in crate::judge) fn vote(&self, group: u32, softness: f32) -> f32 {
        let voice = |similarity: f32| libm::expf((similarity - 1.0) / softness);
        // Someone just out of sight may disagree.
        let unseen = voice(
            self.voters()
                .last()
                .map_or(self.floor, |last| last.0.min(self.floor + 0.2)),
        );
        let side = |agreeing| self.similarities(group, agreeing).map(voice).sum::<f32>();
        libm::logf(side(true) / (side(false) + unseen)).clamp(-8.0, 12.0)
    }
}

impl Evidence<'_> {
    pub fn example(&self) -> Example {
        let (near, compared) = (self.neighbourhood, self.comparison);
        let (similarity, group) = near.members[self.position];
        let length = (libm::log1pf(compared.length as f32 / 2.0) - 2.3).min(1.5);
        let style = [
            (similarity - 0.8) * 10.0 * length,
            compared.conversational as f32 / 2.0,
        ];
        let mut features = (self.basic_features().into_iter())
            .chain(near.whitened_vote(group))
            .chain(near.known_rivals(group))
            .chain(style)
            .chain(near.track_record());
        let words = compared.only_stored.iter().chain(&compared.only_asked);
        Example {
            dense: std::array::from_fn(|_| features.next().unwrap_or(0.0)),
            words: words.copied().take(MAX_WORDS).collect(),
        }
    }

    pub fn basic_features(&self) -> [f32; BASIC] {
        let (near, compared) = (self.neighbourhood, self.comparison);
        let (similarity, group) = near.members[self.position];
        let friend = |rank| {
            near.similarities(group, true)
                .nth(rank)
                .unwrap_or(near.floor)
        };
        let rival = near.similarities(group, false).next();
        let agreeing = near.similarities(group, true).count() as f32;
        let share_of_first = |count: usize| {
            near.members
                .iter()
                .take(count)
                .filter(|member| member.1 == group)
                .count() as f32
                / count as f32
        };
        let (dropped, added) = (
            compared.only_stored.len() as f32,
            compared.only_asked.len() as f32,
        );
        let shared = compared.shared as f32;
        let scaled = |similarity: f32| (similarity - 0.8) * 10.0;
        let flag = f32::from;
        [
            1.0,
            scaled(similarity),
            -libm::logf(1.02 - similarity) - 1.7,
            scaled(friend(1)) / 2.0,
            scaled(friend(3)) / 2.0,
            ((friend(0) - rival.unwrap_or(near.floor)) * 10.0).min(3.0),
            flag(rival.is_none()),
            near.vote(group, 0.025) / 4.0,
            near.vote(group, 0.07) / 2.0,
            libm::logf(agreeing),
            flag(agreeing == 1.0),
            share_of_first(5) * 2.0 - 1.0,
            agreeing / near.voters().len() as f32 * 2.0 - 1.0,
            libm::logf(near.voters().len() as f32) - 2.0,
            libm::log1pf(dropped),
            libm::log1pf(added),
            flag(dropped + added == 0.0),
            flag(dropped > 0.0 && added > 0.0),
            shared / (shared + dropped + added).max(1.0) * 2.0 - 1.0,
            libm::log1pf(shared + added) - 1.5,
            flag(compared.fact.is_some()),
            flag(compared.cross_language),
            flag(near.lexical),
            flag(near.lexical) * scaled(similarity),
        ]
    }
}
