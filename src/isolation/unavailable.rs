//! Reads out of Coursier's error messages which artifacts it could not get, and where it asked.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use crate::util::regex;

#[derive(Debug, PartialEq)]
pub struct Unavailable {
    /// Its coordinates, or its file's name where the message gives none.
    pub artifact: String,
    /// Each repository that was asked, with its answer.
    answers: BTreeSet<String>,
}

pub fn among<'a>(lines: impl IntoIterator<Item = &'a String>) -> Vec<Unavailable> {
    let module_pattern =
        regex!(r"(?:^\s+|Error downloading )([\w.-]+):([\w.-]+)(?:;[^:]*)?:(\S+)$");
    let answer_pattern = regex!(concat!(
        r"\b(not found|forbidden|unauthorized|wrong checksum|checksum not found): ((?:\w+:/)?/\S+)",
        r"|download error: Caught (.*) while downloading (\S+)"
    ));
    let mut found: BTreeMap<String, BTreeSet<String>> = BTreeMap::new();
    let mut module: Option<[String; 3]> = None;
    for line in lines {
        if let Some(parts) = module_pattern.captures(line) {
            module = Some([1, 2, 3].map(|index| parts[index].to_owned()));
        }
        let Some(parts) = answer_pattern.captures(line) else {
            continue;
        };
        let mut words = parts.iter().skip(1).flatten().map(|part| part.as_str());
        let (Some(answer), Some(address)) = (words.next(), words.next()) else {
            continue;
        };
        let (artifact, place) = module
            .as_ref()
            .and_then(|module| Some((module.join(":"), repository(address, module)?)))
            .unwrap_or_else(|| {
                let name = address.rsplit('/').next().unwrap_or(address);
                (name.to_owned(), address)
            });
        let answers = found.entry(artifact).or_default();
        // Ivy's home is asked first, and is empty unless the user has named one.
        if !place.contains("/home/.ivy2/local") {
            answers.insert(format!("{place}: {answer}"));
        }
    }
    found
        .into_iter()
        .map(|(artifact, answers)| Unavailable { artifact, answers })
        .collect()
}

/// The root of the Maven or Ivy repository in which `address` is a file of that module.
fn repository<'a>(address: &'a str, [group, name, _]: &[String; 3]) -> Option<&'a str> {
    [group.replace('.', "/"), group.clone()]
        .iter()
        // An sbt plugin's folder has the versions of Scala and sbt after its name.
        .flat_map(|group| ['/', '_'].map(|end| format!("/{group}/{name}{end}")))
        .find_map(|folder| address.rfind(&folder))
        // sbt prints its local repository with no slash after it.
        .or_else(|| Some(address.rfind(&format!("/local{group}/{name}/"))? + "/local".len()))
        .map(|end| &address[..end])
}

impl fmt::Display for Unavailable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.artifact)?;
        self.answers
            .iter()
            .try_for_each(|answer| write!(f, "\n    {answer}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_artifact_is_named_once_with_its_repositories() {
        let output = "Resolution failed for 1 modules:
  org.example:lib:1.0
\tnot found: /tmp/w/home/.ivy2/local/org.example/lib/1.0/ivys/ivy.xml
\tnot found: https://repo.example/m/org/example/lib/1.0/lib-1.0.pom
\tunauthorized: https://corp.example/org/example/lib/1.0/lib-1.0.pom (corp)
Caused by: Error downloading org.example:lib:1.0
  not found: /tmp/w/home/.ivy2/localorg.example/lib/1.0/ivys/ivy.xml
  not found: https://repo.example/m/org/example/lib/1.0/lib-1.0.pom
  download error: Caught java.net.ConnectException (refused) while downloading https://repo.example/m/a/b/1/b-1.jar
[error] Error downloading org.example:plug;sbtVersion=1.0;scalaVersion=2.12:2.0
  not found: https://repo.example/m/org/example/plug_2.12_1.0/2.0/plug-2.0.pom
Main.scala:3: not found: value x";
        let lines: Vec<String> = output.lines().map(str::to_owned).collect();
        let found: Vec<String> = among(&lines).iter().map(ToString::to_string).collect();
        assert_eq!(
            found,
            [
                "b-1.jar\n    https://repo.example/m/a/b/1/b-1.jar: java.net.ConnectException (refused)",
                "org.example:lib:1.0\n    https://corp.example: unauthorized\n    https://repo.example/m: not found",
                "org.example:plug:2.0\n    https://repo.example/m: not found"
            ]
        );
    }
}
