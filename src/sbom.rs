//! A lock, or one package of its build, as a CycloneDX 1.5 document. It has no time or serial number, so it is reproducible.

use std::collections::BTreeMap;

use anyhow::{Context, Result};
use packageurl::PackageUrl;
use serde_json::{Value, json};

use crate::cache::coordinates::Coordinates;
use crate::cache::pom::{self, License, Module, Pom};
use crate::lock::labels::Labels;
use crate::lock::{Download, Lock};

/// Something that a package holds.
#[derive(Clone)]
pub enum Part {
    /// One of the build's own.
    Module(String),
    /// A file by its path in the lock.
    Locked(String),
    /// A jar of the project's, or a local library.
    Unlocked {
        path: String,
        hash: String,
        artifact: Option<Module>,
    },
    /// A library that the file with this reference holds.
    Embedded { holder: String, library: Module },
}

impl Part {
    pub fn embedding(&self, library: &Module) -> Self {
        Self::Embedded {
            holder: self.reference(),
            library: library.clone(),
        }
    }

    fn reference(&self) -> String {
        match self {
            Self::Module(name) => format!("module:{name}"),
            Self::Locked(path) => path.clone(),
            Self::Unlocked { path, hash, .. } => format!("file:{path}:{hash}"),
            Self::Embedded { holder, library } => format!("{holder}!{library}"),
        }
    }
}

/// Each file that holds code or data is a component. A version of which only the POM was fetched is
/// a parent or lost a conflict, and listing it would raise alarms about code that is not there.
pub fn cyclonedx(lock: &Lock, poms: &BTreeMap<Module, Pom>, embedded: &[Part]) -> Result<Value> {
    let labels = Labels::of(lock);
    let payloads = lock
        .downloads()
        .filter(|file| !labels.is_descriptor(file.path));
    let payloads = Vec::from_iter(payloads.map(|file| Part::Locked(file.path.as_str().into())));
    let components = payloads.iter().chain(embedded).map(describer(lock, poms));
    Ok(document(components.collect::<Result<_>>()?))
}

fn describer(lock: &Lock, poms: &BTreeMap<Module, Pom>) -> impl Fn(&Part) -> Result<Value> {
    let labels = Labels::of(lock);
    let files = BTreeMap::from_iter(lock.downloads().map(|file| (file.path.as_str(), file)));
    move |part| match part {
        Part::Module(name) => {
            Ok(json!({ "bom-ref": part.reference(), "type": "library", "name": name }))
        }
        Part::Locked(path) => {
            let file = files.get(path.as_str());
            locked(
                file.with_context(|| format!("{path} is not in the lock"))?,
                &labels,
                poms,
            )
        }
        Part::Unlocked {
            path,
            hash,
            artifact,
        } => {
            let mut component = json!({
                "bom-ref": part.reference(),
                "type": "file",
                "name": path,
                "hashes": [{ "alg": "SHA-256", "content": hash }],
            });
            if let Some(artifact) = artifact {
                component["purl"] = purl(artifact)?.to_string().into();
            }
            Ok(component)
        }
        Part::Embedded { holder, library } => Ok(json!({
            "bom-ref": part.reference(),
            "type": "library",
            "group": library.group,
            "name": library.artifact,
            "version": library.version,
            "purl": purl(library)?.to_string(),
            "properties": [{ "name": "mif:embeddedIn", "value": holder }],
        })),
    }
}

fn purl(module: &Module) -> Result<PackageUrl<'_>> {
    let mut purl = PackageUrl::new("maven", &module.artifact)?;
    purl.with_namespace(&module.group)?
        .with_version(&module.version)?;
    Ok(purl)
}

/// Each part comes with those that it depends on. The first is the package's own module.
pub fn of_package(
    lock: &Lock,
    poms: &BTreeMap<Module, Pom>,
    parts: &[(Part, Vec<Part>)],
) -> Result<Value> {
    let mut components = parts
        .iter()
        .map(|(part, _)| part)
        .map(describer(lock, poms));
    let mut own = components.next().context("the package has no module")??;
    own["type"] = "application".into();
    let mut document = document(components.collect::<Result<_>>()?);
    document["metadata"]["component"] = own;
    let edges = parts.iter().map(|(part, needs)| {
        json!({ "ref": part.reference(), "dependsOn": Vec::from_iter(needs.iter().map(Part::reference)) })
    });
    document["dependencies"] = edges.collect();
    Ok(document)
}

fn document(components: Vec<Value>) -> Value {
    json!({
        "bomFormat": "CycloneDX",
        "specVersion": "1.5",
        "version": 1,
        "metadata": {
            "tools": { "components": [{ "type": "application", "name": "mif", "version": env!("CARGO_PKG_VERSION") }] },
        },
        "components": components,
    })
}

fn locked(file: &Download, labels: &Labels, poms: &BTreeMap<Module, Pom>) -> Result<Value> {
    component(file, labels.coordinates(file.path), poms)
        .with_context(|| format!("{} has no package URL", file.url))
}

fn component(
    file: &Download,
    found: Option<Coordinates>,
    poms: &BTreeMap<Module, Pom>,
) -> Result<Value> {
    let mut component = json!({
        "bom-ref": file.path.as_str(),
        "hashes": [{ "alg": "SHA-256", "content": file.hash.hex() }],
        "externalReferences": [{ "type": "distribution", "url": file.url.as_str() }],
    });
    let Some(found) = found else {
        component["type"] = "file".into();
        component["name"] = file.path.name().into();
        let mut purl = PackageUrl::new("generic", file.path.name())?;
        purl.add_qualifier("download_url", file.url.as_str())?;
        component["purl"] = purl.to_string().into();
        return Ok(component);
    };
    let Module {
        group,
        artifact,
        version,
    } = &found.module;
    let kind = if found.extension == "jar" {
        ""
    } else {
        &found.extension
    };
    let mut purl = purl(&found.module)?;
    for (key, value) in [("classifier", found.classifier.as_str()), ("type", kind)] {
        if !value.is_empty() {
            purl.add_qualifier(key, value)?;
        }
    }
    component["type"] = "library".into();
    component["group"] = group.as_str().into();
    component["name"] = artifact.as_str().into();
    component["version"] = version.as_str().into();
    component["purl"] = purl.to_string().into();
    if let Some(licenses) = licenses(&found.module, poms) {
        component["licenses"] = licenses.iter().map(license).collect();
    }
    Ok(component)
}

/// The licences of the nearest POM that names any.
fn licenses<'a>(module: &Module, poms: &'a BTreeMap<Module, Pom>) -> Option<&'a [License]> {
    pom::lineage(module, poms)
        .map(|pom| &pom.licenses[..])
        .find(|licenses| !licenses.is_empty())
}

fn license(license: &License) -> Value {
    let name = if license.name.is_empty() {
        &license.url
    } else {
        &license.name
    };
    let mut fields = json!({ "name": name });
    if let Ok(url) = crate::cache::path::Address::new(&license.url) {
        fields["url"] = url.as_str().into();
    }
    json!({ "license": fields })
}
