"""Small Mill and sbt projects, and the locks of mill-ivy-fetcher."""

import json
import re
import shutil
from collections import defaultdict

from . import MILL, ROOT, write
from .nix import literal
from .repository import sri

# Leaves one file in the cache, so that there is something to lock.
DOWNLOAD = 'mkdir -p "$COURSIER_CACHE/https/repo.example"; echo x > "$COURSIER_CACHE/https/repo.example/x.txt"'

# Prints the resource that each artifact of `repository.py` holds.
MAIN = """public class Main {
  public static void main(String[] names) throws Exception {
    for (String name : names) System.out.write(Main.class.getResourceAsStream("/" + name + ".txt").readAllBytes());
    System.out.flush();
  }
}
"""


def example(name, folder):
    return shutil.copytree(ROOT / "examples" / name, folder / name, ignore=shutil.ignore_patterns("out", "target", "lock.nix"))


def session(document):
    """Each command of a document's console blocks, with the lines that it should print."""
    text = "".join(re.findall(r"```console\n(.*?)```", document.read_text(), re.DOTALL))
    steps = [step.splitlines() for step in re.split(r"^\$ ", text, flags=re.MULTILINE)[1:]]
    assert steps
    return [(command, lines) for command, *lines in steps]


def yaml_project(folder, dependencies, **settings):
    """The quickest build that Mill has: one Java module, and no Scala to compile."""
    keys = {"mill-version": MILL, "extends": "JavaModule", "mvnDeps": dependencies} | settings
    text = "".join(f"{key}: {json.dumps(value)}\n" for key, value in keys.items())
    return write(folder, {"build.mill.yaml": text, "src/Main.java": MAIN})


def sbt_project(folder, build, files=None, version="1.12.11"):
    return write(folder, {"build.sbt": build, "project/build.properties": f"sbt.version={version}\n"} | (files or {}))


def keep_sbt_to_central(mif, *more):
    """sbt's launcher has further repositories of its own, which the tests must not ask."""
    write(mif.home, {".sbt/repositories": "\n".join(["[repositories]", "local", "maven-central", *more])})


def old_nix_lock(nix, files, form, scratch):
    """`files`, a map from address to bytes, as an `inline` or a `fetchMaven` lock."""
    directories = defaultdict(dict)
    for url, content in files.items():
        directory, name = url.rsplit("/", 1)
        directories[directory][name] = content
    folders = [write(scratch / form / str(index), members) for index, members in enumerate(directories.values())]
    hashes = nix.run("nix", "--extra-experimental-features", "nix-command", "hash", "path", *folders).stdout.split()

    entries = []
    for (directory, members), nar_hash in zip(directories.items(), hashes):
        *group, artifact, version = directory.split("/")[4:]
        name = literal(f"{'.'.join(group)}_{artifact}-{version}")
        path = literal(directory.replace("://", "/").replace(":", "%3A"))
        first, *others = members
        if form == "inline":
            more = "".join(
                f'downloadedFile=$TMPDIR/{other}\ntryDownload "{directory}/{other}"\nmv "$downloadedFile" "$out"\n' for other in others
            )
            entries.append(
                f"""{name} = fetchurl {{ name = {name}; hash = "{nar_hash}"; url = "{directory}/{first}";
                recursiveHash = true; downloadToTemp = true; passthru.installPath = {path};
                postFetch = ''\nmkdir "$out"\nmv "$downloadedFile" "$out/{first}"\n{more}''; }};"""
            )
        else:
            urls = literal([f"{directory}/{member}" for member in members])
            entries.append(f'{name} = fetchMaven {{ name = {name}; urls = {urls}; hash = "{nar_hash}"; installPath = {path}; }};')
    helper = """let fetchMaven = { name, urls, hash, installPath }: fetchurl {
      inherit name hash; url = builtins.head urls; recursiveHash = true; downloadToTemp = true;
      passthru = { inherit installPath; };
      postFetch = ''install -Dm644 "$downloadedFile" "$out/${baseNameOf (builtins.head urls)}"\n''
        + toString (map (url: ''tryDownload ${url} "$out/${baseNameOf url}"\n'') (builtins.tail urls));
    }; in"""
    lock = scratch / f"{form}.nix"
    lock.write_text(f"{{ fetchurl }}:\n{'' if form == 'inline' else helper}\n{{\n" + "\n".join(entries) + "\n}\n# A last line")
    return lock


def old_json_lock(root, files, version, scratch):
    artifacts = defaultdict(lambda: {"runs": ["r"], "files": {}})
    for url, content in files.items():
        directory, name = url.removeprefix(f"{root}/").rsplit("/", 1)
        artifacts[directory]["files"] |= {name: sri(content), f"{name}.sha1": sri(b"a checksum")}
    lock = {
        "version": version,
        "kind": {2: "mif-maven-lock", 3: "mtf-maven-lock"}[version],
        "repositories": {"main": root},
        "runs": {"r": {"repository": "main", "command": ["mill"]}},
        "artifacts": artifacts,
    }
    return write(scratch, {f"v{version}.json": json.dumps(lock, indent=2)}) / f"v{version}.json"
