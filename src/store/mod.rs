//! Where downloaded files are kept: mif's own cache, and the Nix store.

pub mod nix;
mod shelf;

pub use shelf::Shelf;
