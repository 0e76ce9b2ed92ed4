//! A lock as a CycloneDX 1.5 document. It has no time or serial number, so it is reproducible.

use std::collections::BTreeMap;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};

use crate::cache::coordinates::Coordinates;
use crate::cache::pom::{License, Module, Pom};
use crate::lock::{Download, Lock};

const ESCAPED_IN_PURL: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'.')
    .remove(b'-')
    .remove(b'_')
    .remove(b'~')
    .remove(b':');

/// Longer than any real chain of parents, and an end to a circle of them.
const MOST_PARENTS: usize = 32;

/// Each file that holds code or data is a component. A version of which only the POM was fetched is
/// a parent or lost a conflict, and listing it would raise alarms about code that is not there.
pub fn cyclonedx(lock: &Lock, poms: &BTreeMap<Module, Pom>) -> Value {
    let payloads = lock
        .downloads()
        .filter(|file| !Coordinates::is_descriptor(file.path.name()));
    json!({
        "bomFormat": "CycloneDX",
        "specVersion": "1.5",
        "version": 1,
        "metadata": {
            "tools": { "components": [{ "type": "application", "name": "mif", "version": env!("CARGO_PKG_VERSION") }] },
        },
        "components": payloads.map(|file| component(&file, poms)).collect::<Vec<_>>(),
    })
}

fn component(file: &Download, poms: &BTreeMap<Module, Pom>) -> Value {
    let mut component = json!({
        "bom-ref": file.path.as_str(),
        "hashes": [{ "alg": "SHA-256", "content": file.hash.hex() }],
        "externalReferences": [{ "type": "distribution", "url": file.url.as_str() }],
    });
    let Some(found) = Coordinates::of(file.relative()) else {
        component["type"] = "file".into();
        component["name"] = file.path.name().into();
        component["purl"] = purl(
            &format!("generic/{}", encode(file.path.name())),
            [("download_url", file.url.as_str())],
        )
        .into();
        return component;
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
    let name = format!(
        "maven/{}/{}@{}",
        encode(group),
        encode(artifact),
        encode(version)
    );
    component["type"] = "library".into();
    component["group"] = group.as_str().into();
    component["name"] = artifact.as_str().into();
    component["version"] = version.as_str().into();
    component["purl"] = purl(&name, [("classifier", &found.classifier), ("type", kind)]).into();
    if let Some(licenses) = licenses(&found.module, poms) {
        component["licenses"] = licenses.iter().map(license).collect();
    }
    component
}

fn encode(text: &str) -> String {
    utf8_percent_encode(text, ESCAPED_IN_PURL).to_string()
}

fn purl<const N: usize>(name: &str, qualifiers: [(&str, &str); N]) -> String {
    let filled = qualifiers.iter().filter(|(_, value)| !value.is_empty());
    let query: Vec<String> = filled
        .map(|(key, value)| format!("{key}={}", encode(value)))
        .collect();
    format!(
        "pkg:{name}{}{}",
        if query.is_empty() { "" } else { "?" },
        query.join("&")
    )
}

/// The licences of the nearest POM that names any.
fn licenses<'a>(module: &Module, poms: &'a BTreeMap<Module, Pom>) -> Option<&'a [License]> {
    let lineage = std::iter::successors(poms.get(module), |pom| poms.get(pom.parent.as_ref()?));
    lineage
        .take(MOST_PARENTS)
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
