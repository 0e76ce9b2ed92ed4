//! The files that mif adds to a lock although the build has not downloaded them.

pub mod direct;
pub(super) mod launcher_file;
pub(super) mod other_platforms;
mod platforms;
pub(super) mod run_time;
