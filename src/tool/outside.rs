//! What a build takes from outside its sources and its lock.

use std::collections::BTreeSet;

use crate::isolation::watch::Used;
use crate::util::message::Message;

#[derive(Default)]
pub struct Outside {
    pub used: Used,
    /// The JDK that it has run on.
    pub jdk: Option<u32>,
    /// Those of the caller's variables that the build files name.
    pub named_variables: BTreeSet<String>,
    /// If it fails without the caller's variables, those that its output names.
    pub needed_variables: Option<BTreeSet<String>>,
    /// Why it fails offline.
    pub obstacle: Option<Message>,
    pub lacks_artifacts: bool,
}
