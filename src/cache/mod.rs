//! Coursier's cache: its layout, and what the files in it are.

pub mod coordinates;
pub mod descriptor;
pub mod embedded;
pub mod integrity;
pub mod listing;
mod neighbours;
pub mod path;
pub mod pom;
pub mod profiles;
pub mod roots;
pub mod scan;
pub mod seed;
pub mod walk;
mod xml;
