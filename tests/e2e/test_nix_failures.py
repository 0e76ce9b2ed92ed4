"""The last lines of a failed Nix build. A script stands in for Mill, to fail in each way without a JVM.

test_main_job.py and test_nix_builders.py have the same with real Mill.
"""

import pytest
from support import write
from support.nix import literal, scripted_mill, source
from support.repository import sri

MISS = 'echo "  not found: $COURSIER_CACHE/https/repo.example/{}" >&2'
FAIL = MISS.format("org/example/gone/1.0/gone-1.0.pom") + "; exit 1"
LOCAL = "If it comes from `publishLocal`, no lock can hold it. Give the builder that library in `localLibraries`.\n"
SAVED = {
    "build.mill": "\ufeff// caf\u00e9\r\nobject app\r\n",
    "app/package.mill": "// caf\u00e9\n".encode("utf-16"),
    "helper.mill": "// caf\u00e9\n".encode("cp1252"),
    "plain.mill": "// plain\n",
    ".mill-jvm-opts": "  -Xss8m \n\n-Xmx1g",
    "tool.scala": "//| mvnDeps: []\nprintln(1)\n",
}


@pytest.fixture
def project(mif, small_lock, tmp_path):
    folder = write(tmp_path / "project", SAVED)
    mif("run", "-p", folder, "--", "sh", "-c", f'cp -r {tmp_path}/small-cache/. "$COURSIER_CACHE"')
    assert all(f'"{name}" = ' in (folder / "lock.nix").read_text() for name in SAVED)
    return folder


@pytest.fixture
def ending(nix, project):
    original = (project / "lock.nix").read_text()

    def build(mill=FAIL, command="mill -i app.fix", lock="lock.nix", recorded='targets = [ "__" ];', inputs=""):
        text = original.replace("format = 1;", f"format = 1; {recorded}").replace("inputs = {", f"inputs = {{ {inputs}")
        path = write(project, {lock: text}) / lock
        body = f"""publishMillJar.override {{ mill = {scripted_mill(mill)}; }} {{
            name = "x"; src = {source(project)}; lockFile = {literal(path.resolve())}; publishTargets = [ "x" ];
            buildPhase = {literal(command)}; }}"""
        return nix.last_lines(body)

    return build


def test_the_file_and_the_task_are_named(ending, project):
    write(project, {"tool.scala": SAVED["tool.scala"] + "println(2)\n"})
    assert ending().endswith(
        "mif: the lock lacks this file:\n"
        "https/repo.example/org/example/gone/1.0/gone-1.0.pom\n"
        "No build file has changed since locking.\n"
        f"In the project, run: mif run --task app.fix\n{LOCAL}"
    )


def test_changed_and_new_build_files_are_named(ending, project):
    write(project, {"build.mill": "object other\n", "tool.scala": "//| mvnDeps: [a:b:1]\n", "new/package.mill": ""})
    many = "; ".join(MISS.format(f"{repository}/{number}.jar") for number in range(20) for repository in "ab")
    assert ending(f"{many}; exit 1").endswith(
        "mif: the lock lacks 20 files:\n"
        "https/repo.example/a/0.jar\nhttps/repo.example/a/1.jar\nhttps/repo.example/a/2.jar\n"
        "Changed since locking: build.mill, tool.scala, new/package.mill.\n"
        "In the project, run: mif run\n"
        "If that is not enough: mif run --task app.fix\n"
    )


@pytest.mark.parametrize(
    "options, remedy",
    [
        ({"command": "mill -i -j 2 show 'a[1].jar' + b.run --flag"}, "--task 'a[1].jar' --task 'b.run --flag'"),
        ({"recorded": 'targets = [ "__" ]; tasks = [ "old" ];'}, "--task old --task app.fix"),
        ({"recorded": 'targets = [ "__" ]; tasks = [ "app.fix" ];'}, "--force"),
        ({"command": "mill -i -Dname='a b' app.fix"}, "--append -- mill -i '-Dname=a b' app.fix"),
        ({"recorded": ""}, "--append -- mill -i app.fix"),
        ({"lock": "deps.nix"}, "-o deps.nix --task app.fix"),
        ({"lock": "nix/locks/lock.nix"}, "-o nix/locks/lock.nix --task app.fix"),
        ({"lock": "../elsewhere/deps.nix"}, "-o PATH/TO/deps.nix --task app.fix"),
    ],
)
def test_the_command_keeps_what_the_lock_records(options, remedy, ending):
    assert ending(**options).endswith(f"In the project, run: mif run {remedy}\n{LOCAL}")


def test_a_local_library_with_other_dependencies_is_named(ending):
    inputs = f'"ivy2Local:org.example/ours/1.0" = "{sri(b"")}";'
    publish = 'echo "{}" >ivy.xml; install -D ivy.xml "$NIX_COURSIER_DIR/local/org.example/ours/1.0/ivys/ivy.xml"; mill -i app.fix'
    assert "No build file has changed since locking.\nIn the project" in ending(command=publish.format(""), inputs=inputs)
    changed = ending(command=publish.format("<dependencies></dependencies>"), inputs=inputs)
    assert "Changed since locking: the local library org.example:ours:1.0.\n" in changed


def test_a_lock_beside_its_project_is_found_in_the_repository(ending, project):
    write(project.parent, {"flake.nix": "", **{f"another/{name}": "" for name in SAVED}})
    assert ending(lock="../locks/deps.nix").endswith(f"run: mif run -o ../locks/deps.nix --task app.fix\n{LOCAL}")


def test_other_failures_are_not_blamed_on_the_lock(ending):
    assert ending("echo type error; exit 1").endswith("type error\n")
    assert ending(f'[ "$1" = fine ] || {{ {FAIL}; }}', "mill first || mill fine; echo later; false").endswith("later\n")
    assert "outside Coursier" in ending("echo java.net.UnknownHostException; exit 1").splitlines()[-1]


@pytest.mark.parametrize(
    "line, explanation",
    [
        ("Unsupported class file major version 65", "too old for this JDK"),
        ('Cannot run program "dtc": error=2', "starts `dtc`"),
        ("fatal: Not a git repository", "asks git"),
        ("run.sh: TOOL_HOME: unbound variable", "reads the variable TOOL_HOME."),
        ("java.nio.file.NoSuchFileException: table", "`git add` it"),
        ("java.net.ConnectException", "java.net.ConnectException"),
    ],
)
def test_each_sign_has_its_explanation(line, explanation, ending):
    assert explanation in ending(f"echo '{line}'; exit 1").splitlines()[-1]


def test_a_launcher_keeps_its_streams_and_status_and_waits_for_no_child(ending):
    command = 'mill > out 2> err || echo "$? $(cat out) $(cat err)"; false'
    assert ending("echo one; echo two >&2; sleep 100000 & exit 7", command).endswith("7 one two\n")
