//! Shows that the comparison fails for each thing that it compares, and allows only what it should.

use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::{Path, PathBuf};

use super::report::{Finding, Findings};
use super::sample::{Files, Side, class, jar};

fn findings(run: &Side, again: &Side, package: &Side) -> Findings {
    let writes = [PathBuf::from("data")];
    let between = |other: &Side| super::differences(&run.start, &other.start, &writes).unwrap();
    Findings::new(between(package), &between(again), |_| "app".to_owned())
}

/// Each as `subject name file`, with a `-` if the package lacks it and a `+` if only the package has it.
fn names(list: &[Finding]) -> Vec<String> {
    let name = |Finding { difference, .. }: &Finding| {
        let (subject, name, file) = difference.place();
        let sign = match (&difference.run, &difference.package) {
            (_, None) => "-",
            (None, _) => "+",
            _ => "",
        };
        let words = Vec::from_iter([name, file].into_iter().flatten()).join(" ");
        format!("{sign}{subject:?} {words}").trim().to_owned()
    };
    list.iter().map(name).collect()
}

#[track_caller]
fn differ(run: Side, package: Side, expected: &[&str]) {
    assert_eq!(names(&findings(&run, &run, &package).differences), expected);
}

#[test]
fn the_main_class_and_the_jdk_count() {
    let mut package = Side::new();
    (package.start.main, package.start.version) = ("Admin".to_owned(), "17".to_owned());
    differ(Side::new(), package, &["MainClass", "Jdk"]);
}

#[test]
fn options_count_with_their_order() {
    let with = |options: &[&str]| Side::new().options(options);
    let run = || with(&["-Da=1", "-Db=2", "-Xmx1g"]);
    differ(run(), run(), &[]);
    differ(
        run(),
        with(&["-Da=1", "-Db=3", "-Dc"]),
        &["Option -Db", "-Option -Xmx1g", "+Option -Dc"],
    );
    differ(
        run(),
        with(&["-Db=2", "-Da=1", "-Xmx1g"]),
        &["OptionOrder -Da"],
    );
    differ(
        with(&["-Da=1", "-Da=2"]),
        with(&["-Da=2", "-Da=1"]),
        &["OptionOrder -Da"],
    );
}

#[test]
fn only_a_tools_own_options_may_be_lacking() {
    let mut run = Side::new().options(&["-Xss4M", "-Da=1"]);
    run.start.tools_options = vec!["-Xss4M".to_owned()];
    differ(run, Side::new(), &["-Option -Da"]);
}

#[test]
fn a_path_counts_by_what_lies_there() {
    let run = |option| Side::new().file("my conf/a.txt", b"a").options(&[option]);
    let package = |bytes, option| Side::new().file("copy/a.txt", bytes).options(&[option]);
    let file = "-Df=@/my conf/a.txt,x";
    differ(run(file), package(b"a", "-Df=@/copy/a.txt,x"), &[]);
    differ(
        run(file),
        package(b"b", "-Df=@/copy/a.txt,x"),
        &["Option -Df"],
    );
    differ(
        run(file),
        package(b"a", "-Df=@/copy/a.txt,y"),
        &["Option -Df"],
    );
    differ(
        run(file),
        package(b"a", "-Df=my conf/a.txt,x"),
        &["Option -Df"],
    );
    differ(run(file), package(b"a", file), &["Option -Df"]);
    let folder = "-Df=@/my conf/";
    differ(run(folder), package(b"a", "-Df=@/copy/"), &[]);
    differ(
        run(folder),
        package(b"b", "-Df=@/copy/"),
        &["Option -Df a.txt"],
    );
    differ(run(folder), package(b"a", "-Df=@/copy"), &["Option -Df"]);
}

#[test]
fn a_place_that_the_program_fills_is_the_callers() {
    let run = |option| Side::new().file("data/seed", b"a").options(&[option]);
    let package = |option| Side::new().options(&[option]);
    for option in [
        "-Da=@",
        "-Da=@/logs/x.log",
        "-Da=@/data",
        "-Da=~/.app",
        "-Da=~",
    ] {
        differ(run(option), package(option), &[]);
        differ(run(option), package("-Da=@/other"), &["Option -Da"]);
    }
    let mut top = Side::new();
    top.start.options = vec![format!(
        "-Da={}",
        top.start.places.scratch.join("top").display()
    )];
    differ(top, package("-Da=@/.."), &[]);
    differ(run("-Da=@:@/logs"), package("-Da=.:logs"), &[]);
    let copied = package("-Da=@/copy").file("copy/seed", b"a");
    differ(run("-Da=@/data"), copied, &["Option -Da"]);
}

#[test]
fn an_agent_counts_with_the_files_beside_it() {
    let mut run = Side::new()
        .file("agent/a.jar", b"a")
        .file("agent/a.yml", b"1");
    run.start.working_folder = run.path("");
    let run = run.options(&["-javaagent:agent/a.jar=on"]);
    let package = || {
        Side::new()
            .file("copy/a.jar", b"a")
            .options(&["-javaagent:@/copy/a.jar=on"])
    };
    let found = |package| names(&findings(&run, &run, &package).differences);
    let name = "Option -javaagent:$PWD/agent/a.jar=on, a.yml beside it";
    assert!(found(package().file("copy/a.yml", b"1")).is_empty());
    assert_eq!(found(package().file("copy/a.yml", b"2")), [name]);
    assert_eq!(found(package()), [format!("-{name}")]);
}

#[test]
fn variables_count() {
    let run = Side::new()
        .variable("a.b", "1")
        .variable("B", "@/b")
        .file("b", b"1");
    let package = Side::new()
        .variable("B", "@/c")
        .file("c", b"2")
        .variable("C", "");
    differ(
        run,
        package,
        &["Variable B", "+Variable C", "-Variable a.b"],
    );

    let searching = |first: &str| {
        let side = Side::new();
        let path = format!("{first}:{}", side.start.places.search_path);
        side.variable("PATH", &path)
    };
    differ(searching("/jdk/bin"), Side::new(), &[]);
    differ(searching("/tools"), searching("/tools"), &[]);
    differ(searching("/tools"), Side::new(), &["Variable PATH"]);
}

#[test]
fn entries_count_with_their_order() {
    let side = |names: &[&str]| {
        let add = |side: Side, name: &&str| side.jar(name, &[(name, b"")]);
        names.iter().fold(Side::new(), add)
    };
    let run = || side(&["a", "b", "c"]);
    differ(run(), run().folder("empty", &[]), &[]);
    differ(
        run(),
        side(&["a", "c", "d"]),
        &["-ClassPath b", "+ClassPath d"],
    );
    differ(run(), side(&["a", "c", "b"]), &["ClassPathOrder b"]);
    let pointer: Files = &[("META-INF/MANIFEST.MF", b"Class-Path: a b c\n")];
    differ(run().jar("pointer", pointer), run(), &[]);
}

#[test]
fn every_file_of_an_entry_counts() {
    let own: Files = &[("a", b"1"), ("b", b"2"), ("c", b"3"), ("d", b"4")];
    let other: Files = &[("a", b"1"), ("b", b"2"), ("c", b"\xff"), ("e", b"4")];
    let expected = ["ClassPath x c", "-ClassPath x d", "+ClassPath x e"];
    for add in [Side::jar, Side::folder] {
        differ(add(Side::new(), "x", own), Side::new().jar("y", own), &[]);
        differ(
            add(Side::new(), "x", own),
            add(Side::new(), "y", other),
            &expected,
        );
    }
}

#[test]
fn modes_and_links_count() {
    let side = || Side::new().folder("x", &[("hook", b"1")]);
    let run = side().file("LICENSE", b"free");
    let mode = std::fs::Permissions::from_mode(0o755);
    std::fs::set_permissions(run.path("x/hook"), mode).unwrap();
    let package = side();
    for side in [&run, &package] {
        symlink(Path::new("../LICENSE"), side.path("x/terms")).unwrap();
    }
    differ(run, package, &["ClassPath x hook", "-ClassPath x terms"]);
}

#[test]
fn times_do_not_count_but_a_resources_bytes_do() {
    let dated = |date: &str| format!("#{date} 05:00:00 UTC 2026\na=1\n").into_bytes();
    let run = Side::new().jar("x", &[("a.properties", &dated("Fri Dec 25"))]);
    let later = jar(&[("a.properties", b"a=1\n")], 1980);
    differ(run, Side::new().file("y", &later).entry("y"), &[]);

    let holding = |year| Side::new().folder("x", &[("inner.jar", &jar(&[("a", b"")], year))]);
    differ(holding(2020), holding(1980), &["ClassPath x inner.jar"]);
}

#[test]
fn the_folder_of_a_source_does_not_count_in_tasty() {
    let side = |source: &str, id: u8, tree: u8| {
        let mut tasty = b"\x5c\xa1\xab\x1f\x9c\x87\x80\x81S".to_vec();
        tasty.extend([id; 16]);
        let length = 0x80 + source.len() as u8;
        tasty.extend([length + 2, 1, length]);
        tasty.extend(source.bytes().chain([tree]));
        Side::new().folder(
            "x",
            &[("A.tasty", &tasty), ("A.class", &class(&["TASTY"], id))],
        )
    };
    let run = || side("/tmp/copy/src/A.scala", 1, 1);
    differ(run(), side("/build/src/A.scala", 2, 1), &[]);
    differ(
        run(),
        side("/build/src/B.scala", 2, 1),
        &["ClassPath x A.tasty"],
    );
    differ(
        run(),
        side("/build/src/A.scala", 2, 2),
        &["ClassPath x A.tasty"],
    );
    let code = |byte| Side::new().folder("x", &[("A.class", &class(&["Code"], byte))]);
    differ(code(1), code(2), &["ClassPath x A.class"]);
}

#[test]
fn only_a_program_may_be_patched() {
    let signed: Files = &[
        ("a", b""),
        ("tool", b"\x7fELF /lib/ld"),
        ("META-INF/A.SF", b""),
    ];
    let run = || Side::new().jar("x", signed);
    let package = |tool| Side::new().jar("x", &[("a", b""), ("tool", tool)]);
    let found = findings(&run(), &run(), &package(b"\x7fELF /nix/store/ld"));
    assert!(found.differences.is_empty());
    assert_eq!(
        names(&found.allowed),
        ["-ClassPath x META-INF/A.SF", "ClassPath x tool"]
    );
    differ(
        run(),
        package(b"\x7fELF /other"),
        &["-ClassPath x META-INF/A.SF", "ClassPath x tool"],
    );

    let (plain, patched) = (b"#!/bin/sh\na", b"#!/nix/store/sh\na");
    let resource = |script: &[u8]| Side::new().folder("x", &[("hook", script)]);
    differ(resource(plain), resource(patched), &["ClassPath x hook"]);
    let named = |script: &[u8]| Side::new().file("tool", script).options(&["-Da=@/tool"]);
    differ(named(plain), named(patched), &[]);
    differ(named(plain), named(b"#!/nix/store/sh\nb"), &["Option -Da"]);
}

#[test]
fn an_assembly_is_compared_with_the_entries_that_it_stands_for() {
    let run = Side::new().jar("a", &[("A", b""), ("A2", b""), ("conf", b"a")]);
    let run = run
        .jar("b", &[("B", b""), ("conf", b"b")])
        .jar("provided", &[("P", b""), ("Q", b"")]);
    let package = Side::new().jar(
        "all",
        &[("A", b""), ("B", b""), ("C", b""), ("conf", b"ab")],
    );
    let expected = [
        "ClassPath",
        "-ClassPath a A2",
        "ClassPath a conf",
        "-ClassPath provided",
        "+ClassPath all C",
    ];
    differ(run, package, &expected);
}

#[test]
fn output_and_exit_code_count() {
    let ended = |output, status| Side::new().ended(output, status);
    differ(ended("a\n", "3"), ended("a\n", "3"), &[]);
    differ(
        ended("a\n", "3"),
        ended("b\n", "0"),
        &["Output", "ExitCode"],
    );
    differ(
        ended("a\nb\n", "0"),
        ended("b\na\n", "0"),
        &["Output", "Output"],
    );
    differ(ended("a\n", "0"), ended("a", "0"), &["-Output"]);
}

#[test]
fn an_unsteady_value_excuses_nothing_beside_it() {
    let side = |time: &str, list, id| {
        let side = Side::new().folder("x", &[("Info.class", &class(&[time, list], id))]);
        side.options(&[&format!("-Dtime={time}")])
            .ended(&format!("{time}\n{list}"), "0")
    };
    let (run, again) = (side("1", "V1", 1), side("2", "V1", 2));
    let found = findings(&run, &again, &side("30", "V1", 3));
    assert!(found.differences.is_empty());
    assert_eq!(
        names(&found.unsteady),
        ["Option -Dtime", "ClassPath x Info.class", "Output"]
    );

    let found = findings(&run, &again, &side("3", "", 3).options(&[]));
    assert_eq!(
        names(&found.differences),
        ["-Option -Dtime", "ClassPath x Info.class", "Output"]
    );
    let shown = "  app: class path x, file Info.class\n    run:     \"V1\"\n    package: \"\"\n";
    assert!(found.to_text().contains(shown), "{}", found.to_text());
}
