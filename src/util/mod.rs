//! Small services that know nothing of builds, caches or locks.

pub mod class_file;
pub mod files;
pub mod hash;
pub mod interrupt;
pub mod java_options;
pub mod message;
pub mod nar;
mod remove;
pub mod scratch;
pub mod secrets;
mod stream;
pub mod text;
pub mod ui;
