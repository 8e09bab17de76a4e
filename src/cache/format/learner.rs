//! The learner's records: a lesson, a sample of the answers, and its whole state.
//!
//! Any floats are accepted. The learner only adds, multiplies and compares them, and a score that
//! is not a number is never served.

use super::kinds::kind;
use crate::cache::codec::{Reader, Writer};
use crate::cache::error::{Error, Result};
use crate::judge::answers::{Agreement, Moments, Sample};
use crate::judge::learner::{
    BASIC, DENSE, Example, Learner, Lesson, MAX_WORDS, Observation, Source, WINDOW, Witness,
};
use crate::vector::MAX_DIM;

const MAX_EXAMPLES: usize = 16;
const WITNESSES: [Witness; 3] = [Witness::Write, Witness::Complaint, Witness::Reviewer];

/// Format 1 has only the basic features, and labels that are 0 or 1.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Edition {
    Basic,
    Present,
}

impl Edition {
    fn features(self) -> usize {
        match self {
            Self::Basic => BASIC,
            Self::Present => DENSE,
        }
    }
}

pub fn write_lesson(out: &mut Vec<u8>, lesson: &Lesson) {
    out.push(kind::LESSON);
    let (source, value) = match lesson.source {
        Source::Other => (0, 0),
        Source::Write { is_novel } => (1, is_novel.into()),
        Source::Comparison(agreement) => (2, agreement as u64),
        Source::Verdict(time) => (3, time),
    };
    out.push(source);
    out.number(value);
    out.number(lesson.examples.len() as u64);
    for (example, right) in &lesson.examples {
        write_floats(out, &[*right]);
        write_floats(out, &example.dense);
        out.number(example.words.len() as u64);
        out.extend(example.words.iter().flat_map(|word| word.to_le_bytes()));
    }
    write_observations(out, lesson.observation.iter());
}

pub fn read_lesson(reader: &mut Reader, edition: Edition) -> Result<Lesson> {
    let source = match edition {
        Edition::Basic => Source::Other,
        Edition::Present => match (reader.byte()?, reader.number()?) {
            (0, _) => Source::Other,
            (1, is_novel) => Source::Write {
                is_novel: is_novel != 0,
            },
            (2, agreement) => Source::Comparison(one_of(&Agreement::ALL, agreement)?),
            (3, time) => Source::Verdict(time),
            _ => return Err(Error::Damaged("a lesson has no known source")),
        },
    };
    let examples = list(reader, MAX_EXAMPLES, |reader| {
        let right = match edition {
            Edition::Basic => (reader.byte()? != 0).into(),
            Edition::Present => float(reader)?,
        };
        let mut dense = [0.0; DENSE];
        fill(reader, &mut dense[..edition.features()], f32::from_le_bytes)?;
        let words = list(reader, MAX_WORDS, |reader| {
            reader.array().map(u32::from_le_bytes)
        })?;
        Ok((Example { dense, words }, right))
    })?;
    Ok(Lesson {
        source,
        examples,
        observation: list(reader, 1, |reader| read_observation(reader, edition))?.pop(),
    })
}

pub fn write_sample(out: &mut Vec<u8>, sample: &Sample) {
    out.push(kind::ANSWER_SAMPLE);
    for floats in [
        &sample.vector,
        sample.unrelated.as_slice(),
        sample.repeat.as_slice(),
    ] {
        out.number(floats.len() as u64);
        write_floats(out, floats);
    }
}

pub fn read_sample(reader: &mut Reader) -> Result<Sample> {
    Ok(Sample {
        vector: list(reader, MAX_DIM, float)?,
        unrelated: list(reader, 1, float)?.pop(),
        repeat: list(reader, 1, float)?.pop(),
    })
}

pub fn write_learner(out: &mut Vec<u8>, learner: &Learner) {
    let (model, yardstick) = (&learner.model, &learner.yardstick);
    out.push(kind::LEARNER);
    out.number(learner.lessons);
    let doubles = model.weights.iter().chain(model.covariance.as_flattened());
    out.extend(doubles.flat_map(|value| value.to_le_bytes()));
    write_floats(out, model.words.as_flattened());
    write_floats(out, &[learner.outcomes.cusum]);
    write_observations(out, learner.outcomes.recent.iter());
    for count in [
        learner.lessons_of_traffic,
        learner.unreviewed,
        learner.reviewed_at,
    ] {
        out.number(count);
    }
    write_floats(out, &[learner.novelty.usual, learner.novelty.cusum]);
    write_floats(out, &learner.findings.0);
    out.number(yardstick.answers.into());
    out.number(yardstick.centre.len() as u64);
    write_floats(out, &yardstick.centre);
    for moments in [yardstick.unrelated, yardstick.repeats] {
        out.number(moments.count.into());
        write_floats(out, &[moments.mean, moments.variance]);
    }
}

pub fn read_learner(reader: &mut Reader, edition: Edition) -> Result<Learner> {
    let (lessons, features) = (reader.number()?, edition.features());
    let mut learner = Learner {
        lessons,
        lessons_of_traffic: lessons,
        unreviewed: lessons,
        ..Learner::default()
    };
    let model = &mut learner.model;
    for row in [&mut model.weights]
        .into_iter()
        .chain(&mut model.covariance[..features])
    {
        fill(reader, &mut row[..features], f64::from_le_bytes)?;
    }
    fill(reader, model.words.as_flattened_mut(), f32::from_le_bytes)?;
    learner.outcomes.cusum = float(reader)?;
    learner.outcomes.recent =
        list(reader, WINDOW, |reader| read_observation(reader, edition))?.into();
    if edition == Edition::Basic {
        return Ok(learner);
    }
    learner.lessons_of_traffic = reader.number()?;
    learner.unreviewed = reader.number()?;
    learner.reviewed_at = reader.number()?;
    (learner.novelty.usual, learner.novelty.cusum) = (float(reader)?, float(reader)?);
    fill(reader, &mut learner.findings.0, f32::from_le_bytes)?;
    let yardstick = &mut learner.yardstick;
    yardstick.answers = small_count(reader)?;
    yardstick.centre = list(reader, MAX_DIM, float)?;
    for moments in [&mut yardstick.unrelated, &mut yardstick.repeats] {
        *moments = Moments {
            count: small_count(reader)?,
            mean: float(reader)?,
            variance: float(reader)?,
        };
    }
    Ok(learner)
}

fn write_observations<'a>(
    out: &mut Vec<u8>,
    observations: impl ExactSizeIterator<Item = &'a Observation>,
) {
    out.number(observations.len() as u64);
    for seen in observations {
        write_floats(out, &[seen.score, seen.weight, seen.wrong]);
        out.push(seen.witness as u8);
    }
}

fn read_observation(reader: &mut Reader, edition: Edition) -> Result<Observation> {
    let (score, weight) = (float(reader)?, float(reader)?);
    let (wrong, witness) = match edition {
        Edition::Basic => reader
            .byte()
            .map(|flags| ((flags & 1).into(), flags >> 1 & 1))?,
        Edition::Present => (float(reader)?, reader.byte()?),
    };
    Ok(Observation {
        score,
        weight,
        wrong,
        witness: one_of(&WITNESSES, witness.into())?,
    })
}

fn one_of<T: Copy>(all: &[T], number: u64) -> Result<T> {
    let found = usize::try_from(number)
        .ok()
        .and_then(|number| all.get(number));
    found
        .copied()
        .ok_or(Error::Damaged("a lesson has a value of no known kind"))
}

fn small_count(reader: &mut Reader) -> Result<u32> {
    Ok(reader.number()?.try_into().unwrap_or(u32::MAX))
}

fn float(reader: &mut Reader) -> Result<f32> {
    reader.array().map(f32::from_le_bytes)
}

fn write_floats(out: &mut Vec<u8>, floats: &[f32]) {
    out.extend(floats.iter().flat_map(|value| value.to_le_bytes()));
}

fn fill<T, const N: usize>(
    reader: &mut Reader,
    values: &mut [T],
    decode: fn([u8; N]) -> T,
) -> Result<()> {
    values
        .iter_mut()
        .try_for_each(|value| reader.array().map(|bytes| *value = decode(bytes)))
}

/// A count, and then that many items.
pub fn list<T>(
    reader: &mut Reader,
    most: usize,
    read: impl Fn(&mut Reader) -> Result<T>,
) -> Result<Vec<T>> {
    let count = reader.number()?;
    if count > most as u64 {
        return Err(Error::Damaged("a list is too long"));
    }
    (0..count).map(|_| read(reader)).collect()
}
