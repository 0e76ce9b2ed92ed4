//! Runs a program so that its Coursier cache holds what it needs and no more, and so that it leaves
//! nothing behind.

mod environment;
pub mod failure;
pub mod group;
pub mod jdk;
mod jit;
pub mod network;
pub mod own_index;
pub mod process;
mod signs;
pub mod transcript;
mod unavailable;
pub mod watch;
pub mod workspace;
