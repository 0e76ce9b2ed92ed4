//! The version of Mill that a project asks for.

use anyhow::Result;

use super::files::{VERSION_FILES, roots};
use super::script;
use crate::project::Project;
use crate::tool::jdks;
use crate::util::{regex, text};

/// Looks where Mill's bootstrap script looks, in the same order.
pub fn of(project: &Project) -> Result<Option<String>> {
    let variable = |name: &str| {
        std::env::var(name)
            .ok()
            .filter(|value| !value.trim().is_empty())
    };
    let first = |names: &[&str]| {
        names
            .iter()
            .find(|name| project.has(name))
            .map(|name| text::read(&project.root().join(name)))
            .transpose()
    };
    let in_file =
        first(&VERSION_FILES)?.and_then(|text| text::filled_lines(&text).next().map(str::to_owned));
    Ok(variable("MILL_VERSION")
        .or(in_file)
        .or(first(&Vec::from_iter(roots()))?.and_then(|text| header_version(&text)))
        .or(variable("DEFAULT_MILL_VERSION"))
        .or(first(&script::NAMES)
            .ok()
            .flatten()
            .and_then(|text| script_default(&text))))
}

/// The newest tested series that can read the project's build file.
pub fn tested(project: &Project) -> &'static str {
    let text = |name| text::read(&project.root().join(name)).unwrap_or_default();
    let code = text("build.mill") + &text("build.mill.scala");
    if project.has("build.sc") && code.is_empty() {
        "0.11.13"
    } else if ["ivyDeps", "IvyDeps", "$ivy", "$file", "$packages", "Agg("]
        .iter()
        .any(|word| code.contains(word))
    {
        "0.12.17"
    } else {
        "1.1.0"
    }
}

/// The JDK that the project asks for Mill itself to run on. Its launcher reads the same files.
fn jvm_setting(project: &Project) -> Option<String> {
    let text = |name: &str| text::read(&project.root().join(name)).ok();
    let line_pattern = regex!(r#"(?m)^(?://\|[ \t]*)?["']?mill-jvm-version["']?[ \t]*:([^#\n]*)"#);
    let in_header = || Some(line_pattern.captures(&roots().find_map(text)?)?[1].to_owned());
    let files = [".mill-jvm-version", ".config/mill-jvm-version"];
    files.into_iter().find_map(text).or_else(in_header)
}

/// Before Mill 1.0 a module does not tell its JDK, so its program gets the newest that the build names.
pub fn jdk(project: &Project) -> Option<u32> {
    let version = of(project).ok().flatten();
    let is_old = version
        .as_deref()
        .unwrap_or(tested(project))
        .starts_with("0.");
    let text = |name| text::read(&project.root().join(name)).ok();
    let build = roots()
        .filter(|_| is_old)
        .find_map(text)
        .unwrap_or_default();
    let ids = regex!(r"(?m)^[^/\n]*\bjvmId\b[^=\n]*=(.*)").captures_iter(&build);
    let own = jvm_setting(project).filter(|it| !it.contains("system"));
    ids.filter_map(|parts| jdks::number(&parts[1]))
        .chain(own.as_deref().and_then(jdks::number))
        .max()
}

/// The launcher's `defaultJvmVersion`.
pub fn default_jdk(project: &Project, version: &str) -> Option<u32> {
    let default = match text::version_numbers(version)[..] {
        [0, ..] | [1, 0, ..] => return None,
        [1, 1, ..] => 21,
        _ => 25,
    };
    jvm_setting(project).is_none().then_some(default)
}

fn header_version(text: &str) -> Option<String> {
    let line_pattern =
        regex!(r#"(?m)^(?://\|[ \t]*)?["']?mill-version["']?[ \t]*:[ \t]*["']?([^\s"'#]+)"#);
    Some(line_pattern.captures(text)?[1].to_owned())
}

/// The version that a bootstrap script uses when the project names none.
pub fn script_default(text: &str) -> Option<String> {
    let line_pattern = regex!(r#"DEFAULT_MILL_VERSION=["']?([0-9][\w.+-]*)"#);
    Some(line_pattern.captures(text)?[1].to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tool::Tool;
    use crate::tool::mill::Mill;

    #[test]
    fn headers_and_yaml_name_the_version() {
        for text in [
            "//| mvnDeps: []\n//| mill-version: 1.1.0-jvm\npackage build",
            "//|  mill-version:  \"1.1.0\"  # pinned",
            "extends: JavaModule\nmill-version: '1.1.0'\n",
        ] {
            assert_eq!(
                Tool(&Mill)
                    .checked_version(&header_version(text).unwrap())
                    .unwrap(),
                "1.1.0"
            );
        }
        assert_eq!(header_version("// mill-version: 1.0.0"), None);
        assert!(Tool(&Mill).checked_version("1/../x").is_err());
    }
}
