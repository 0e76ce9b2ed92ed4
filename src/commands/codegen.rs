use anyhow::{Result, ensure};

use super::output;
use crate::cache::{roots, scan};
use crate::cli::CodegenArgs;
use crate::lock::existing::Existing;
use crate::remote::repositories::Repositories;
use crate::resolve::{assemble, export};

pub fn run(args: &CodegenArgs) -> Result<()> {
    let existing = Existing::read(&args.codegen_path, args.force)?;
    let access = super::access(&args.mirrors)?;
    let roots = roots::find(&args.cache)?;
    let scanned = scan::scan(&roots)?;
    ensure!(
        !scanned.is_empty(),
        "the cache {} is empty\nhint: fill it with `mif fetch --cache DIR`",
        args.cache.display()
    );

    let listed = Repositories::from_env().unwrap_or_default();
    let mut located = assemble::assemble(scanned, &access, &listed, &existing.lock)?;
    if !args.accept_changed {
        existing.ensure_same_releases(&located.lock)?;
    }
    located.lock.header = export::header(&roots, &located.lock)?;
    let recorded =
        located.lock.header.bundle.take().is_some() || existing.lock.header.bundle.is_some();
    if args.bundle.choice().unwrap_or(recorded) {
        located.add_bundle()?;
    }
    output::save(&located.lock, &args.codegen_path, &existing)
}
