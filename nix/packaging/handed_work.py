"""Looks at what stages hand on. stage.sh runs it in the sandbox, whose folder is /build.

    jvm-options SOURCE LIST N   prints the JVM's options for the folders in the file LIST, in a build of N modules
    note RECORD                 records the class files that are there
    review RECORD               prints `again` if the build has changed any of those, and then removes what it has compiled
"""

import json
import os
import re
import shutil
import sys
from pathlib import Path

# The folder of a module's classes, for Mill and for sbt. Its parent also has the compiler's record of them.
COMPILED = re.compile(r"(?:.*?\.dest|.*?/target(?:/[^/]+)*?)/(?:[^/]+-)?classes(?=/|$)")

Classes = dict[str, dict[str, int]]


def jvm_options(source: Path, folders: list[str], modules: int) -> list[str]:
    """A small build ends before the JVM's optimiser has paid for itself."""
    quick = json.loads(Path(__file__).with_name("quick-jvm.json").read_text())
    files = (file for folder in folders for file in (source / folder).rglob("*") if file.is_file())
    is_small = modules <= quick["mostModules"] and sum(file.stat().st_size for file in files) <= quick["mostBytesOfSources"]
    return list(quick["options"]) if is_small else []


def classes() -> Classes:
    """When each class file last changed, by its module's folder."""
    found: Classes = {}
    for folder, below, names in os.walk("/build"):
        # The cache lies there, and what sbt has compiled of mif's own settings. sbt's logs are most of its folders.
        if folder == os.environ.get("NIX_COURSIER_DIR") or folder.endswith("/target/streams"):
            below.clear()
        elif module := COMPILED.match(folder):
            files = [os.path.join(folder, name) for name in names if name.endswith(".class")]
            found.setdefault(module[0], {}).update({file: os.lstat(file).st_ctime_ns for file in files})
    return {module: files for module, files in found.items() if files}


def review(record: Path) -> None:
    handed: Classes = json.loads(record.read_text())
    now = classes()
    written = {module for module in handed | now if handed.get(module) != now.get(module)}
    rewritten = sorted(written & handed.keys())
    if not rewritten:
        return
    names = ", ".join(os.path.relpath(module) for module in rewritten)
    print(f"mif: the build has changed what a stage had compiled, so it compiles this from nothing: {names}", file=sys.stderr)
    # A module that this build has compiled goes too, or the next run would compile a part of that.
    for folder in {Path(module).parent for module in written}:
        if folder.exists():
            shutil.rmtree(folder)
        if folder.suffix == ".dest":
            folder.with_suffix(".json").unlink(missing_ok=True)
    record.write_text(json.dumps({module: files for module, files in classes().items() if module in handed}))
    print("again")


if __name__ == "__main__":
    command, *words = sys.argv[1:]
    if command == "jvm-options":
        print(*jvm_options(Path(words[0]), Path(words[1]).read_text().splitlines(), int(words[2])))
    elif command == "note":
        Path(words[0]).write_text(json.dumps(classes()))
    else:
        review(Path(words[0]))
