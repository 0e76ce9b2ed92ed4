//! Where downloaded files are kept: mif's own cache, and the Nix store.

mod download_cache;
pub mod nix;
mod objects;

pub use download_cache::DownloadCache;
