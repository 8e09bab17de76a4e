//! Queries as text: what makes two of them the same.

pub mod casing;
mod error;
pub mod glob;
mod intent;
pub mod json;
mod key;
pub mod lexical;
pub mod noise;
mod normalize;
pub mod patterns;
mod quotes;
mod script;
mod shapes;
pub mod sql;
pub mod task;
pub mod terms;
mod units;
mod volatile;
pub mod wording;
mod writing;

pub use error::{TextError, utf8};
pub use intent::Intent;
pub use key::{NORMALIZER_VERSION, exact_key, folded_part};
pub use normalize::normalize;
pub use script::{is_unspaced, is_word_part};
pub use volatile::is_about_now;
pub use writing::Writing;

/// Compiles the lists of phrases now, which would otherwise hold up the first command.
pub fn compile_patterns() {
    casing::compile();
    noise::compile();
    task::compile();
    volatile::compile();
    wording::compile();
}
