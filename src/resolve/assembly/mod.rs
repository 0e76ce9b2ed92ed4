//! From a cache to a lock, and back.

pub mod assemble;
pub mod bundling;
pub mod export;
pub(super) mod lay_out;
pub mod warnings;
