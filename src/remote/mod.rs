//! Repositories as the user has configured them, and mif's own downloads from them.

mod access;
pub mod artifact;
mod client;
mod config_json;
mod coursier_credentials;
pub mod credentials;
mod headers;
pub mod login;
pub mod login_file;
pub mod mirrors;
mod netrc;
pub mod proxy;
pub mod repositories;
mod scope;
mod settings;
pub mod tokens;

pub use self::access::Access;
pub use self::client::{Client, Expect, in_parallel};
