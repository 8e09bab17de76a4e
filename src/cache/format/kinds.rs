//! The bytes that open a batch, a record and a vector.

pub const FORMAT_VERSION: u8 = 2;

pub mod kind {
    pub const SETTINGS: u8 = 1;
    pub const ENTRY: u8 = 2;
    pub const REMOVE: u8 = 3;
    pub const VECTOR: u8 = 4;
    pub const COUNTERS: u8 = 5;
    pub const GROUP: u8 = 6;
    pub const VETOES: u8 = 7;
    pub const BASIC_LESSON: u8 = 8;
    pub const BASIC_LEARNER: u8 = 9;
    pub const DEADLINE: u8 = 10;
    pub const LESSON: u8 = 11;
    pub const LEARNER: u8 = 12;
    pub const ANSWER_SAMPLE: u8 = 13;
    pub const TRACK_RECORD: u8 = 14;
    pub const APPROVALS: u8 = 15;
}

pub mod vector_kind {
    pub const MISSING: u8 = 0;
    pub const UNUSABLE: u8 = 1;
    pub const PRESENT: u8 = 2;
}
