//! What earlier runs have left for this one.

pub(super) mod reuse;
pub(super) mod unfinished;
