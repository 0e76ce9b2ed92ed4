//! Small services that know nothing of builds, caches or locks.

pub mod access_time;
pub mod class_file;
pub mod files;
pub mod graph;
pub mod hash;
pub mod interrupt;
pub mod java_options;
pub mod jvm_index;
pub mod message;
pub mod nar;
pub mod paths;
pub mod progress;
mod remove;
pub mod scratch;
pub mod secrets;
pub mod space;
mod stream;
pub mod text;
pub mod ui;

/// A regular expression, which is compiled once.
macro_rules! regex {
    ($pattern:expr) => {{
        static REGEX: std::sync::OnceLock<regex_lite::Regex> = std::sync::OnceLock::new();
        REGEX.get_or_init(|| regex_lite::Regex::new($pattern).expect("a valid pattern"))
    }};
}
pub(crate) use regex;
