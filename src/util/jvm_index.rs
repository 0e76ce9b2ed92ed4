//! Coursier finds a JDK by an index, which is an artifact, and unpacks it into its archive cache. An index of
//! mif's own leads it to JDKs that are there already. nix/environment/module-jdks.nix does the same in Nix.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{Cursor, Write};
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::{files, regex};

const GROUP: &str = "io.get-coursier.jvm.indices";
/// No such host can exist.
const HOST: &str = "jdk.invalid";
/// The systems that Coursier has an index for.
const SYSTEMS: &str = include_str!("../../nix/environment/jdk-systems.txt");
/// Which of them an id without a vendor means depends on the system and on Coursier's version.
const USUAL_VENDORS: [&str; 3] = ["adoptium", "temurin", "zulu"];

/// The JDKs that a build's modules ask Coursier for.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct JvmIndex {
    /// The versions of the index in which they look.
    pub versions: BTreeSet<String>,
    /// The number of nixpkgs' JDK for each `VENDOR:VERSION`.
    pub jdks: BTreeMap<String, u32>,
}

/// Each `VENDOR:VERSION` that Coursier may look up for an id. There is none for an address.
pub fn names(id: &str) -> Vec<String> {
    let names = match id.split_once('@').or(id.split_once(':')) {
        Some((vendor, version)) => vec![format!("{vendor}:{version}")],
        None => Vec::from(USUAL_VENDORS.map(|it| format!("{it}:{}+", id.trim_end_matches('+')))),
    };
    names.into_iter().filter(|it| is_name(it)).collect()
}

fn is_name(text: &str) -> bool {
    regex!(r"^\w[\w.-]*:\d[\w.+-]*$").is_match(text)
}

impl JvmIndex {
    pub fn checked(self) -> Result<Self> {
        ensure!(
            self.jdks.keys().all(|it| is_name(it))
                && (self.versions.iter()).all(|it| regex!(r"^\w[\w.+-]*$").is_match(it)),
            "a JDK's name or the version of its index is malformed"
        );
        Ok(self)
    }

    /// Publishes the index in an Ivy repository, and links each JDK into the archive cache.
    pub fn lay_out(
        &self,
        repository: &Path,
        archives: &Path,
        homes: &BTreeMap<u32, PathBuf>,
    ) -> Result<()> {
        for (number, home) in homes {
            let folder = archives.join(format!("https/{HOST}/{number}.tar.gz"));
            files::create_dir(&folder)?;
            std::fs::remove_file(folder.join("jdk")).ok();
            std::os::unix::fs::symlink(home, folder.join("jdk"))?;
        }
        let mut vendors = json!({});
        for (name, number) in &self.jdks {
            let (vendor, version) = name.split_once(':').unwrap_or_default();
            vendors[vendor][version] = json!(format!("tgz+https://{HOST}/{number}.tar.gz"));
        }
        for system in SYSTEMS.lines() {
            let mut jar = zip::ZipWriter::new(Cursor::new(Vec::new()));
            let options = zip::write::SimpleFileOptions::default();
            jar.start_file(format!("coursier/jvm/indices/v1/{system}.json"), options)?;
            jar.write_all(vendors.to_string().as_bytes())?;
            let (jar, module) = (jar.finish()?.into_inner(), format!("index-{system}"));
            for version in &self.versions {
                let folder = repository.join(GROUP).join(&module).join(version);
                let descriptor = format!(
                    r#"<ivy-module version="2.0"><info organisation="{GROUP}" module="{module}" revision="{version}"/></ivy-module>"#
                );
                for (name, content) in [
                    ("ivys/ivy.xml".to_owned(), descriptor.as_bytes()),
                    (format!("jars/{module}.jar"), &jar),
                ] {
                    files::create_dir(files::parent(&folder.join(&name)))?;
                    files::write(&folder.join(name), content)?;
                }
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_id_is_split_as_coursier_splits_it() {
        assert_eq!(names("zulu@17.0.9"), ["zulu:17.0.9"]);
        assert_eq!(names("graalvm-java17:22.3.0"), ["graalvm-java17:22.3.0"]);
        assert_eq!(names("21"), ["adoptium:21+", "temurin:21+", "zulu:21+"]);
        for id in ["temurin", "https://repo.example/17.tgz", "a:1/../b"] {
            assert!(names(id).is_empty(), "{id}");
        }
    }
}
