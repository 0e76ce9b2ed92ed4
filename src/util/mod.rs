//! Small services that know nothing of builds, caches or locks.

pub mod class_file;
pub mod files;
pub mod hash;
pub mod interrupt;
pub mod java_options;
pub mod nar;
pub mod secrets;
pub mod text;
pub mod ui;
