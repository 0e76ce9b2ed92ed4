//! Asks the build of a lock for its class paths, for `why`, `sbom --module` and `diff --by-scope`.

use anyhow::Result;

use super::Downloads;
use super::setup::Setup;
use crate::cli::{AskArgs, LockArgs};
use crate::lock::Lock;
use crate::recipe::Flags;
use crate::resolve::libraries;
use crate::resolve::offline::{Offline, question};
use crate::tool::resolution::Resolution;
use crate::util::message::Hint;
use crate::util::ui;

pub fn resolution(
    place: &LockArgs,
    args: &AskArgs,
    lock: &Lock,
    downloads: &Downloads,
) -> Result<Resolution> {
    let setup = Setup::new(
        place.clone(),
        &args.launcher,
        &args.libraries,
        args.keep_workdir,
    )?;
    let (tool, request) = (setup.tool(lock)?, setup.request(lock, &Flags::default())?);
    setup.warn_if_stale(&request, lock, "")?;
    let resolver = setup.resolver(&request, downloads, lock);
    let offline = Offline::new(&resolver, setup.command(&[]));
    let resolution = question::class_paths(&offline, tool)?;
    if !resolution.unresolved.is_empty() {
        let names = resolution.unresolved.iter().map(|name| module_label(name));
        ui::warn(
            format!(
                "the answer leaves out what cannot be resolved from {}:{}",
                place.path().display(),
                ui::list(names)
            )
            .hint("`mif verify` shows what the lock lacks")
            .hint(format!(
                "for a library from `publishLocal`, {}",
                libraries::HINT
            )),
        );
    }
    Ok(resolution)
}

pub fn module_label(name: &str) -> String {
    let is_root = name.is_empty() || name.starts_with('[');
    format!("{}{name}", if is_root { "(root)" } else { "" })
}
