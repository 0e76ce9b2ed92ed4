//! Whether a POM has other dependencies on one JDK than on another.

use std::mem::take;

use anyhow::Result;

use super::xml;
use crate::util::text::version_numbers;

/// Whether a profile with dependencies that pass on to the POM's users is active on only one of two JDKs.
pub fn differs_between(pom: &[u8], jdks: [u32; 2]) -> Result<bool> {
    let (mut differs, mut is_switched, mut has_dependencies) = (false, false, false);
    let mut stays_inside = false;
    xml::elements(pom, |path, text| {
        let Some(key) = path.strip_prefix("project/profiles/profile") else {
            return;
        };
        match key.strip_prefix("/dependencyManagement").unwrap_or(key) {
            "/activation/jdk" => is_switched = matches(text, jdks[0]) != matches(text, jdks[1]),
            "/dependencies/dependency/scope" => {
                stays_inside |= ["test", "provided", "system"].contains(&text)
            }
            "/dependencies/dependency/optional" => stays_inside |= text == "true",
            "/dependencies/dependency" => has_dependencies |= !take(&mut stays_inside),
            "" => differs |= take(&mut is_switched) & take(&mut has_dependencies),
            _ => {}
        }
    })?;
    Ok(differs)
}

/// `condition` is a range such as `[11,21)`, or the start of a version with or without `!`.
fn matches(condition: &str, jdk: u32) -> bool {
    // Nobody runs a JDK's very first build.
    let version = match u64::from(jdk) {
        old @ ..=8 => [1, old, 1],
        new => [new, 0, 1],
    };
    if let Some(other) = condition.strip_prefix('!') {
        return !matches(other, jdk);
    }
    let bound = |text: &str| version_numbers(text.trim_matches(['[', '(', ')', ']', ' ']));
    match condition.split_once(',') {
        Some((lower, upper)) => {
            let (lower, upper) = (bound(lower), bound(upper));
            lower[..] <= version[..] && (upper.is_empty() || version[..] < upper[..])
        }
        None => version.starts_with(&bound(condition)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_switched_profile_with_dependencies_for_users_counts() {
        for (condition, more, jdks, expected) in [
            ("[21,)", "", [17, 25], true),
            ("[21,)", "", [21, 25], false),
            ("[9,)", "<scope>runtime</scope>", [8, 17], true),
            ("(,1.8]", "", [11, 17], false),
            ("[11, 21)", "", [17, 21], true),
            ("1.8", "", [8, 11], true),
            ("!17", "", [17, 21], true),
            ("[21,)", "<scope>test</scope>", [17, 25], false),
            ("[21,)", "<optional>true</optional>", [17, 25], false),
        ] {
            let pom = format!(
                "<project><profiles>
                   <profile><activation><jdk>[18,)</jdk></activation></profile>
                   <profile><dependencies><dependency/></dependencies></profile>
                   <profile>
                     <dependencies><dependency>{more}</dependency></dependencies>
                     <activation><jdk>{condition}</jdk></activation>
                   </profile>
                 </profiles></project>"
            );
            assert_eq!(
                differs_between(pom.as_bytes(), jdks).unwrap(),
                expected,
                "{condition} {more}"
            );
        }
    }
}
