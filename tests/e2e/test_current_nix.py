"""The short path on a current Nix. `tests/run --current-nix` runs every other test on it too."""

import re
import shutil

import pytest
from support import MIF, MILL, ROOT, central, conda, current_nix, snapshot, write
from support.compare import compare
from support.flakes import edit, java, mill_build, repository
from support.machine import Machine
from support.nix import Nix

BUILD = """
object words extends JavaModule
object app extends JavaModule {
  def moduleDeps = Seq(words)
  def jvmVersion = "temurin:25"
  object test extends JavaTests with TestModule.Junit4
}
"""
# A class file's eighth byte tells the JDK that has compiled it.
COMPILER = '(Main.class.getResourceAsStream("/{}.class").readAllBytes()[7] - 44)'
SHOWN = f'Word.text() + " " + {COMPILER.format("Word")} + " " + {COMPILER.format("Main")} + " " + Runtime.version().feature()'
TEST = 'public class AppTest { @org.junit.Test public void runs() { System.out.println("tested on " + Runtime.version().feature()); } }'


def compiled(log):
    return re.findall(r"compiling .* to \S*out/(\w+)/", log)


@pytest.fixture
def current(tmp_path, locker):
    machine = Machine(tmp_path / "machine", Nix(tmp_path / "store", syncs=False, programs=current_nix.programs()))
    machine.link_mif(MIF)
    machine.env |= {"MIF_CACHE_DIR": str(locker.cache), "MIF_LAUNCHER_REPOSITORIES": machine.nix.variables["NIX_MIRRORS_maven"]}
    return machine


def test_the_readmes_first_command_raises_no_warning(current, checkout, tmp_path):
    command = re.search(r"```sh\n(.*?) *#", (ROOT / "README.md").read_text())[1]
    folder = shutil.copytree(checkout, tmp_path / "mif", symlinks=True)
    current.sh("nix flake lock; git commit -qam lock; rm $(command -v mif)", folder)
    said = current.sh(f"{current.nix.program('nix').removesuffix('nix')}{command} --command mif version", folder)
    assert "warning" not in said and re.search(r"^mif \d", said, re.MULTILINE)


@pytest.mark.long
def test_from_init_to_a_check_with_a_submodule_and_a_module_on_its_own_jdk(current, tmp_path):
    words = repository(tmp_path / "words", {"src/Word.java": 'public class Word { public static String text() { return "one"; } }'})
    project = repository(tmp_path / "hello", mill_build(MILL, BUILD) | {"app/src/Main.java": java("Main", SHOWN), "app/test/src/AppTest.java": TEST})
    current.sh(f"git config --global protocol.file.allow always; git submodule add -q {words} words; git commit -qm words", project)
    current.env |= {f"JAVA_HOME_{number}": str(conda.java_home(number)) for number in (21, 25)}
    (current.programs / "java").symlink_to(conda.java_home(17) / "bin/java")
    # A development shell names an Ivy home like this, and the modules' JDKs must be found all the same.
    ivy = write(tmp_path / "ivy", {"local/org.example/note.txt": ""})
    current.env["JAVA_OPTS"], untouched = f"-Divy.home={ivy}", snapshot(ivy)
    said, flake = current.sh("mif init; git add .", project), "'.?submodules=1#'"
    assert f"nix build {flake}" in said and "warning" not in said
    assert "jvm/indices" not in (project / "lock.nix").read_text()
    assert current.sh(f"nix run {flake}", project).endswith("one 21 25 25\n")

    edit(project / "app/src/Main.java", "Word.text()", 'Word.text() + "!"')
    current.sh(f"nix flake lock {flake.replace('#', '')}; git add .; git commit -qm two", project)
    log = current.sh(f"nix run -L {flake}", project)
    assert log.endswith("one! 21 25 25\n") and compiled(log) == ["app"]
    assert "tested on 25" in current.sh(f"nix flake check -L {flake.replace('#', '')}", project)
    compare(current, project)
    assert snapshot(ivy) == untouched

    del current.env["JAVA_OPTS"]
    mirrors = write(tmp_path, {"mirrors": f"a.from={central.coursier_default()}\na.to=https://repo.example/maven\n"}) / "mirrors"
    assert "one! 21 25 25\n" in current.sh(f"COURSIER_MIRRORS={mirrors} nix develop {flake} --command mill -i app.run", project)

    # `--rebuild` would only install again, so the stages have to go.
    def build():
        log = current.sh(f"nix build -L {flake}", project)
        package = current.nix.in_store(project / "result")
        return package, current.nix.run("nix-store", "--query", "--hash", package).stdout, compiled(log)

    package, before, _ = build()
    (project / "result").unlink()
    stages = [current.nix.in_store(path) for path in current.nix.on_disk("/nix/store").glob("*-mif-*") if re.search(r"mif-(compiled|modules-\d)$", path.name)]
    current.nix.run("nix-store", "--delete", package, *stages)
    assert build() == (package, before, ["words", "app"])
