//! The files from which Nix builds a project: mif.json, the first mif.toml, flake.nix and the copy of the library.

pub mod facts;
mod folders;
pub mod library;
pub mod needs;
pub mod origin;
pub mod packages;
pub mod released;
pub mod stages;
pub mod tag;
pub mod text;

pub const FILE: &str = "flake.nix";
