//! Coursier finds a JDK by an index, which is an artifact, and unpacks it into its archive cache. An index of
//! mif's own leads it to JDKs that are there already. nix/environment/jvm_index.py does the same in Nix.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{Cursor, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use anyhow::{Result, anyhow};
use serde_json::json;
use walkdir::WalkDir;

use super::workspace::Workspace;
use crate::cache::path::escape;
use crate::util::files;
use crate::util::jvm_index::JvmIndex;

const GROUP: &str = "io.get-coursier.jvm.indices";
/// The systems that Coursier has an index for.
const SYSTEMS: &str = include_str!("../../nix/environment/jdk-systems.txt");

/// Publishes the index in the workspace's Ivy repository. `homes` has a JDK for each of its numbers.
pub fn publish(
    workspace: &Workspace,
    index: &JvmIndex,
    homes: &BTreeMap<u32, PathBuf>,
) -> Result<()> {
    if index.jdks.is_empty() {
        return Ok(());
    }
    let mut addresses = BTreeMap::new();
    for (number, home) in homes {
        addresses.insert(number, unpacked(workspace, *number, home)?);
    }
    let mut vendors = json!({});
    for (name, number) in &index.jdks {
        let (vendor, version) = name.split_once(':').unwrap_or_default();
        vendors[vendor][version] = json!(format!("zip+{}", addresses[number]));
    }
    let repository = workspace.own_organisation(GROUP)?;
    for system in SYSTEMS.lines() {
        let name = format!("coursier/jvm/indices/v1/{system}.json");
        let (jar, module) = (
            zipped(&name, &vendors.to_string())?,
            format!("index-{system}"),
        );
        for version in &index.versions {
            let folder = repository.join(&module).join(version);
            let info = format!(r#"organisation="{GROUP}" module="{module}" revision="{version}""#);
            let descriptor = format!(r#"<ivy-module version="2.0"><info {info}/></ivy-module>"#);
            files::write(&folder.join("ivys/ivy.xml"), descriptor)?;
            files::write(&folder.join(format!("jars/{module}.jar")), &jar)?;
        }
    }
    Ok(())
}

fn zipped(name: &str, text: &str) -> Result<Vec<u8>> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    archive.start_file(name, zip::write::SimpleFileOptions::default())?;
    archive.write_all(text.as_bytes())?;
    Ok(archive.finish()?.into_inner())
}

/// The address of an archive that Coursier takes to have unpacked to this JDK, since both have the same time.
fn unpacked(workspace: &Workspace, number: u32, home: &Path) -> Result<String> {
    let archive = workspace.root().join(format!("jdks/{number}.zip"));
    files::write(&archive, zipped("empty", "")?)?;
    let address = url::Url::from_file_path(&archive)
        .map_err(|()| anyhow!("{} has no address", archive.display()))?;
    let folder = (workspace.archives()).join(escape(&format!("file{}", address.path())));
    files::remove_tree(&folder)?;
    // Coursier follows a link to a folder when it deletes, so only files are linked.
    for entry in WalkDir::new(home).follow_links(true).into_iter().flatten() {
        let link = folder.join("jdk").join(entry.path().strip_prefix(home)?);
        if entry.file_type().is_dir() {
            files::create_dir(&link)?;
        } else {
            std::os::unix::fs::symlink(entry.path(), link)?;
        }
    }
    for path in [archive, folder] {
        File::open(path)?.set_modified(SystemTime::UNIX_EPOCH)?;
    }
    Ok(address.into())
}
