use anyhow::Result;

use crate::cache::coordinates::without_query;
use crate::cache::pom::Pom;
use crate::cli::SbomArgs;
use crate::lock::Download;
use crate::lock::labels::Labels;
use crate::remote::{Client, in_parallel};
use crate::util::{files, ui};

pub fn run(args: &SbomArgs) -> Result<()> {
    let lock = super::input::with_file_hashes(&args.lock)?;
    let access = super::access(&args.download.mirrors)?;
    let (client, cache) = (Client::new(&access), super::download_cache(&args.download)?);

    let descriptors: Vec<Download> = lock
        .downloads()
        .filter(|file| without_query(file.path.name()).ends_with(".pom"))
        .collect();
    let labels = Labels::of(&lock);
    let poms = in_parallel("Reading POMs", &descriptors, |file| {
        let pom = Pom::read(&cache.obtain(&lock.origin(file), &client)?).inspect_err(|error| {
            ui::warn(format!(
                "{} gives no licence, because it cannot be parsed: {error:#}",
                file.url
            ))
        });
        Ok(labels
            .coordinates(file.path)
            .map(|found| found.module)
            .zip(pom.ok()))
    })?;
    let json = super::to_json(&crate::sbom::cyclonedx(
        &lock,
        &poms.into_iter().flatten().collect(),
    )?)?;
    match &args.output {
        Some(path) => files::write_atomically(path, json.as_bytes()),
        None => ui::data(&json),
    }
}
