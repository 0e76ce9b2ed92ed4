//! The user's side in Nix: a new flake, or the lines for a flake or a default.nix that is there already.

use super::library::FOLDER;
use crate::lock::write::quote;
use crate::util::message::{Hint, Message};

/// It holds no fact about a build, so every project gets the same.
const FLAKE: &str = include_str!("../../templates/application/flake.nix");
const CALL: &str = "pkgs.mifProject { inherit self; src = ./.; }";

/// `input` is the reference of mif's flake. Without one, the project has a copy of the library.
fn overlay(input: Option<&str>) -> String {
    match input {
        Some(_) => "inputs.mif.overlays.default".to_owned(),
        None => format!("(import ./{FOLDER}/overlay.nix)"),
    }
}

fn declaration(reference: &str) -> String {
    format!(
        "  inputs.mif.url = {};\n  inputs.mif.inputs.nixpkgs.follows = \"nixpkgs\";\n",
        quote(reference)
    )
}

pub fn flake(input: Option<&str>) -> String {
    let text = FLAKE.replace(&overlay(None), &overlay(input));
    let declaration = input.map(declaration).unwrap_or_default();
    text.replacen("\n\n", &format!("\n{declaration}\n"), 1)
}

/// The warning for one who writes a new flake on a `system` that it has no packages for.
pub fn lacking_system(system: &str) -> Option<Message> {
    (!FLAKE.contains(&quote(system))).then(|| {
        format!("the flake has no packages for {system}, which nixpkgs has dropped with 26.11").hint(
            "add it to the systems in flake.nix, and there take the branch nixpkgs-26.05-darwin of nixpkgs",
        )
    })
}

/// As [`flake`], with further `lines` of arguments, which may use `pkgs`.
pub fn flake_with(input: Option<&str>, lines: &[String]) -> String {
    let import = "import nixpkgs { inherit system overlays; }";
    let arguments = String::from_iter(lines.iter().map(|line| format!("\n          {line}")));
    let call = format!(
        "\n        let\n          pkgs = {import};\n        in\n        pkgs.mifProject {{\n          inherit self;\n          src = ./.;{arguments}\n        }}"
    );
    let plain = format!(" ({import}){}", CALL.trim_start_matches("pkgs"));
    flake(input).replace(&plain, if lines.is_empty() { &plain } else { &call })
}

/// For the part of a flake that has `system`, such as flake-parts' `perSystem`.
pub fn lines_for_flake(input: Option<&str>) -> String {
    let declaration = input.map(|it| format!("Beside its other inputs:\n{}", declaration(it)));
    let lines = [
        "let".to_owned(),
        format!(
            "  pkgs = import nixpkgs {{ inherit system; overlays = [ {} ]; }};",
            overlay(input)
        ),
        format!("  project = {CALL};"),
        "in".to_owned(),
        "{ inherit (project) packages checks devShells; }".to_owned(),
    ];
    format!(
        "{}For each `system`, as in flake-utils' `eachSystem` or flake-parts' `perSystem`:\n  {}",
        declaration.unwrap_or_default(),
        lines.join("\n  ")
    )
}

pub fn lines_without_flake() -> String {
    format!(
        "  let\n    pkgs = import <nixpkgs> {{ overlays = [ {} ]; }};\n  in\n  ({}).packages.default",
        overlay(None),
        CALL.replace("inherit self; ", "")
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_intel_mac_is_told_that_it_gets_nothing() {
        assert!(lacking_system("aarch64-darwin").is_none());
        let text = lacking_system("x86_64-darwin").unwrap().to_string();
        assert!(text.contains("no packages for x86_64-darwin"), "{text}");
    }

    #[test]
    fn a_reference_stays_text() {
        assert_eq!(flake(None), FLAKE);
        let text = flake(Some("git+file:///${a}\n\n\""));
        assert!(rnix::Root::parse(&text).errors().is_empty(), "{text}");
        assert!(
            text.contains(r#"mif.url = "git+file:///\${a}\n\n\"";"#),
            "{text}"
        );
        assert!(text.contains("[ inputs.mif.overlays.default ]") && !text.contains(FOLDER));
    }
}
