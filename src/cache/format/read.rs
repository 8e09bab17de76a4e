//! Reads and checks records. The bytes may come from anyone, through `RESTORE`.

use super::kinds::{FORMAT_VERSION, kind, vector_kind};
use super::learner::{Edition, list, read_learner, read_lesson, read_sample};
use crate::cache::codec::Reader;
use crate::cache::error::{Error, Result, quoted};
use crate::cache::id::EntryId;
use crate::cache::settings::{Judge, Setting, Settings};
use crate::cache::stats::Counters;
use crate::cache::store::{Body, MAX_APPROVALS, MAX_VETOES, NEVER, NewEntry, Usage, VectorState};
use crate::cache::{limits, parse};
use crate::judge::answers::Sample;
use crate::judge::learner::{Learner, Lesson, TrackRecord};
use crate::text::NORMALIZER_VERSION;
use crate::vector::{Layout, Packed};

/// One change, read and checked, so that applying it cannot fail.
pub enum Record<'a> {
    Settings(Box<Settings>),
    Entry(NewEntry<'a>),
    Remove(EntryId),
    Vector(EntryId, VectorState<Packed>),
    Counters(Box<Counters>),
    Group(EntryId, u32),
    Vetoes(EntryId, Vec<EntryId>),
    Deadline(EntryId, u64),
    Lesson(Lesson),
    Learner(Box<Learner>),
    AnswerSample(Sample),
    Track(EntryId, TrackRecord),
    Approvals(EntryId, Vec<EntryId>),
}

/// A record can take fifty times the memory of its bytes, so those past this many are read twice.
const MAX_HELD: usize = 4096;

/// Checks the whole batch first. `layout` is that of the cache's vectors before it.
pub fn records(
    batch: &[u8],
    mut layout: Option<Layout>,
) -> Result<impl Iterator<Item = Record<'_>>> {
    let mut reader = open(batch)?;
    let mut rest = std::iter::from_fn(move || {
        (!reader.is_empty()).then(|| read_record(&mut reader, &mut layout))
    });
    let held: Vec<_> = rest.by_ref().take(MAX_HELD).collect::<Result<_>>()?;
    rest.clone().try_for_each(|record| record.map(drop))?;
    Ok(held.into_iter().chain(rest.flatten()))
}

/// A reader at the batch's first record.
pub fn open(batch: &[u8]) -> Result<Reader<'_>> {
    let mut reader = Reader(batch);
    check_version("format", reader.byte()?, FORMAT_VERSION)?;
    Ok(reader)
}

pub fn read_record<'a>(reader: &mut Reader<'a>, layout: &mut Option<Layout>) -> Result<Record<'a>> {
    Ok(match reader.byte()? {
        kind::SETTINGS => {
            let settings = read_settings(reader)?;
            *layout = settings.space.layout();
            Record::Settings(Box::new(settings))
        }
        kind::ENTRY => Record::Entry(read_entry(reader, *layout)?),
        kind::REMOVE => Record::Remove(EntryId(reader.array()?)),
        kind::VECTOR => Record::Vector(EntryId(reader.array()?), read_vector(reader, *layout)?),
        kind::GROUP => Record::Group(
            EntryId(reader.array()?),
            u32::from_le_bytes(reader.array()?),
        ),
        kind::VETOES => Record::Vetoes(
            EntryId(reader.array()?),
            list(reader, MAX_VETOES, |reader| reader.array().map(EntryId))?,
        ),
        kind::DEADLINE => Record::Deadline(EntryId(reader.array()?), read_time(reader)?),
        kind::BASIC_LESSON => Record::Lesson(read_lesson(reader, Edition::Basic)?),
        kind::LESSON => Record::Lesson(read_lesson(reader, Edition::Present)?),
        kind::BASIC_LEARNER => Record::Learner(Box::new(read_learner(reader, Edition::Basic)?)),
        kind::LEARNER => Record::Learner(Box::new(read_learner(reader, Edition::Present)?)),
        kind::ANSWER_SAMPLE => Record::AnswerSample(read_sample(reader)?),
        kind::TRACK_RECORD => {
            let (id, [right, wrong]) = (EntryId(reader.array()?), reader.array()?);
            Record::Track(id, TrackRecord { right, wrong })
        }
        kind::APPROVALS => Record::Approvals(
            EntryId(reader.array()?),
            list(reader, MAX_APPROVALS, |reader| reader.array().map(EntryId))?,
        ),
        kind::COUNTERS => Record::Counters(Box::new(read_counters(reader)?)),
        other => {
            return Err(Error::NewerFormat(format!(
                "it has a record of kind {other}"
            )));
        }
    })
}

fn check_version(what: &str, version: u8, newest: u8) -> Result<()> {
    match version {
        0 => Err(Error::Damaged("it has version 0")),
        _ if version > newest => Err(Error::NewerFormat(format!(
            "{what} {version}, and this one reads up to {newest}"
        ))),
        _ => Ok(()),
    }
}

fn read_settings(reader: &mut Reader) -> Result<Settings> {
    check_version("normaliser", reader.byte()?, NORMALIZER_VERSION)?;
    // A cache from before a setting existed goes on as it was.
    let mut settings = Settings {
        volatile_ttl: 0,
        judge: Judge::Threshold,
        denoise: false,
        ..Settings::default()
    };
    settings.space.fingerprint = match reader.bytes()? {
        [] => None,
        bytes => Some(u64::from_le_bytes(Reader(bytes).array()?)),
    };
    while let name @ [_, ..] = reader.bytes()? {
        let unknown = || Error::NewerFormat(format!("it has the setting {}", quoted(name)));
        Setting::named(name)
            .ok_or_else(unknown)?
            .set(&mut settings, reader.bytes()?)?;
    }
    Ok(settings)
}

fn read_counters(reader: &mut Reader) -> Result<Counters> {
    let mut counters = Counters::default();
    counters.cost_saved = f64::from_le_bytes(reader.array()?);
    if !counters.cost_saved.is_finite() {
        return Err(Error::Damaged("the cost saved is not a number"));
    }
    while let name @ [_, ..] = reader.bytes()? {
        let count = reader.number()?;
        // A counter of a newer release is no reason to refuse the entries.
        if let Ok(counter) = parse::keyword("counter", name) {
            counters.add(counter, count);
        } else if let Ok(reason) = parse::keyword("reason", name) {
            counters.add_reason(reason, count);
        }
    }
    Ok(counters)
}

fn read_entry<'a>(reader: &mut Reader<'a>, layout: Option<Layout>) -> Result<NewEntry<'a>> {
    let id = EntryId(reader.array()?);
    let scope = limits::SCOPE.check(reader.bytes()?)?;
    let body = Body::from_bytes(reader.bytes()?)?;
    let written_at = read_time(reader)?;
    let order = reader.number()?.try_into().unwrap_or(u32::MAX);
    let expires_at = Some(read_time(reader)?)
        .filter(|&time| time > 0)
        .unwrap_or(NEVER);
    let usage = match reader.byte()? {
        0 => Usage {
            used_at: written_at,
            hits: 0,
        },
        _ => Usage {
            used_at: read_time(reader)?,
            hits: reader.number()?.try_into().unwrap_or(u32::MAX),
        },
    };
    let vector = read_vector(reader, layout)?;
    Ok(NewEntry {
        id,
        scope,
        body,
        written_at,
        order,
        expires_at,
        usage,
        vector,
    })
}

fn read_time(reader: &mut Reader) -> Result<u64> {
    let time = reader.number()?;
    if time < 1 << 60 {
        Ok(time)
    } else {
        Err(Error::Damaged("a time is out of range"))
    }
}

fn read_vector(reader: &mut Reader, layout: Option<Layout>) -> Result<VectorState<Packed>> {
    match (reader.byte()?, layout) {
        (vector_kind::MISSING, _) => Ok(VectorState::Missing),
        (vector_kind::UNUSABLE, _) => Ok(VectorState::Unusable),
        (vector_kind::PRESENT, Some(layout)) => Packed::from_bytes(layout, reader.bytes()?)
            .map(VectorState::Present)
            .map_err(|_| Error::Damaged("a vector does not fit its cache")),
        _ => Err(Error::Damaged("a vector is of no known kind")),
    }
}
