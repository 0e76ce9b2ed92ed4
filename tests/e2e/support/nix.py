"""Real Nix, with a store of its own and its sandbox on."""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path

from . import OFFLINE_JVM, ROOT, central, host_tools
from .shared import once
from .store_copies import store_path

PACKAGES = Path(os.environ.get("MIF_TEST_PKGS", ROOT / "tests/pkgs"))

# ivy-gather's `fetchurl` for downloads that need no derivation, as docs/nix.md shows it.
WHILE_EVALUATING = "{ name, url, hash }: builtins.fetchurl { inherit name url; sha256 = hash; }"


def literal(value):
    """Python data as Nix text."""
    if isinstance(value, Path):
        return f"(/. + {literal(str(value))})"
    if isinstance(value, dict):
        return "{ " + "".join(f"{literal(name)} = {literal(item)}; " for name, item in value.items()) + "}"
    if isinstance(value, list):
        return "[ " + " ".join(map(literal, value)) + " ]"
    return json.dumps(value, ensure_ascii=False).replace("$", "\\$")


class Nix:
    def __init__(self, root, syncs=True, programs=None):
        """The benchmarks keep `syncs`, since a user's Nix waits for the disk too. `programs` has another Nix than PATH's."""
        self.root, self.programs = root, programs
        root.parent.mkdir(parents=True, exist_ok=True)
        once(root, host_tools.install)
        settings = {
            "sandbox": "true",
            "sandbox-fallback": "false",
            # Never add /etc/ssl. Nix 2.26 makes a mount point for its certificates there, and through
            # a bind mount that empties the host's own bundle.
            "sandbox-paths": f"/bin/sh={host_tools.shell()}",
            "build-users-group": "",
            "substituters": "",
            "max-jobs": "2",
            "cores": "2",
            "fsync-metadata": literal(syncs),
        }
        if "MIF_TEST_PKGS" in os.environ:
            # Its programs come from the machine's binary caches, and do not bring the library that /bin/sh needs.
            del settings["substituters"]
            settings["sandbox-paths"] += f" {store_path('glibc')}={host_tools.prepared()['glibc']}"
        self.variables = {
            "NIX_REMOTE": str(root),
            "NIX_CONFIG": "\n".join(f"{name} = {value}" for name, value in settings.items()),
            "NIX_MIRRORS_maven": central.address() + "/",
        }

    def expression(self, body):
        """`body` in the scope of the package set with both overlays, where nothing may need mif compiled."""
        mirrors = {origin: {"url": to, "public": True} for origin, to in central.mirrors().items()}
        return f"""
            let
              forTests = final: prev: {{
                ivy-gather = prev.ivy-gather.override {{ defaultMirrors = {literal(mirrors)}; }};
                mill-ivy-fetcher = throw "this needs a Rust compiler";
              }};
              overlays = [ (import {literal(ROOT / "nix/overlay.nix")}) (import {literal(ROOT / "nix/mill-overlay.nix")}) forTests ];
              pkgs = import {literal(PACKAGES)} {{ inherit overlays; }};
              quick = {{ JAVA_TOOL_OPTIONS = "{OFFLINE_JVM}"; }};
            in with pkgs; {body}"""

    def program(self, name):
        return self.programs and shutil.which(name, path=self.programs) or shutil.which(name) or name

    def run(self, name, *arguments, ok=True, env=None, **options):
        variables = os.environ | self.variables | (env or {})
        result = subprocess.run([self.program(name), *map(str, arguments)], env=variables, capture_output=True, text=True, timeout=1800, check=False, **options)
        assert (result.returncode == 0) == ok, result.stdout[-2000:] + result.stderr[-6000:]
        return result

    def attempt(self, body, *flags, **options):
        return self.run("nix-build", "--no-out-link", *flags, "-E", self.expression(body), **options)

    def build(self, body, *flags, **options):
        """The result's folder on disk."""
        return self.on_disk(self.attempt(body, *flags, **options).stdout.split()[-1])

    def failure(self, body, *flags):
        return self.attempt(body, *flags, ok=False).stderr

    def last_lines(self, body):
        """What Nix shows of a failed build's log by default, without the indentation."""
        shown = re.findall(r"^ +> ?(.*)", self.failure(body, "--no-build-output", "--option", "log-lines", "10"), re.MULTILINE)
        return "".join(f"{line.strip()}\n" for line in shown)

    def to_build(self, body):
        """The names of the derivations that Nix would still build."""
        lines = self.attempt(body, "--dry-run").stderr.splitlines()
        return {line.split("-", 1)[1].removesuffix(".drv") for line in lines if line.endswith(".drv")}

    def tree(self, body, *flags, below="cache", **options):
        """The bytes of each file that a result links to."""
        root = self.build(body, *flags, **options) / below
        return {str(path.relative_to(root)): self.read(path) for path in root.rglob("*") if path.is_symlink()}

    def evaluate(self, body):
        flags = ["--eval", "--strict", "--json", "--read-write-mode"]
        return json.loads(self.run("nix-instantiate", *flags, "-E", self.expression(body)).stdout)

    def on_disk(self, path):
        return self.root / str(path).lstrip("/")

    def in_store(self, path):
        """The name in /nix/store of a file, given by that name, by its place on disk or through a `result` link."""
        path = Path(path)
        for link in [*reversed(path.parents), path]:
            if link.is_symlink() and not link.is_relative_to(self.root) and "/nix/store/" in os.readlink(link):
                return self.in_store(link.readlink() / path.relative_to(link))
        return "/nix/store/" + str(path).split("/nix/store/", 1)[1]

    def closure(self, path):
        """The store paths that `path` needs when it runs, its own among them."""
        return sorted(self.run("nix-store", "--query", "--requisites", "/".join(self.in_store(path).split("/")[:4])).stdout.split())

    def read(self, path):
        """A file of a result, which may be a symlink into the store."""
        while path.is_symlink():
            target = path.readlink()
            path = self.on_disk(target) if target.is_absolute() else path.parent / target
        return path.read_bytes()

    def script(self, text, inputs="", **options):
        """What a script prints in the sandbox, once the hooks of `inputs` have run."""
        command = f"runHook preUnpack; runHook postUnpack; {{ {text}\n}} > $out"
        body = f'runCommand "script" (quick // {{ nativeBuildInputs = [ {inputs} ]; }}) {literal(command)}'
        return self.build(body, **options).read_text()


def source(path):
    return f'builtins.path {{ path = {literal(path)}; name = "source"; }}'


def scripted_mill(script, name="scripted"):
    return f"""(runCommand "{name}" {{ script = {literal("#!/bin/sh" + chr(10) + script)}; }}
        ''printf %s "$script" > mill; install -D mill $out/bin/mill'')"""


def project_build(project, commands, lock=None, inputs="cache.launcher", cache=None):
    """A derivation that runs `commands` on a project, offline from its lock, and keeps their output."""
    cache = cache or f"ivy-gather {literal(lock or project / 'lock.nix')}"
    script = f'mkdir $out; {{ {commands}\n}} 2>&1 | tee $out/log'
    return f"""
        let cache = {cache}; in
        stdenvNoCC.mkDerivation (quick // {{
          name = "project";
          src = {source(project)};
          nativeBuildInputs = [ cache {inputs} ];
          buildPhase = {literal(script)};
          installPhase = "true";
        }})"""
