//! Why each artifact of a lock is there.
//!
//! The build decides what is on a class path, and in which version. Where it reports no edges, and for what is on no
//! class path, the locked POMs say who names whom. They never put an artifact on a class path.

mod catalogue;
mod graph;
mod reasons;
mod sections;

pub use self::catalogue::Catalogue;
pub use self::graph::Graph;
pub use self::reasons::{Origin, Reason, Reasons, Role};
pub use self::sections::{Side, sections};
