"""Maven Central's address on this machine. Maven and Coursier are asked; neither is assumed."""

import functools
import os
import re
import shutil
import subprocess
import tempfile
import urllib.request

from . import MILL, TARGET


@functools.cache
def address():
    """Where this machine's Maven downloads from."""
    with tempfile.TemporaryDirectory() as folder:
        command = ["mvn", "-B", f"-Dmaven.repo.local={folder}", "org.apache.maven.plugins:maven-help-plugin:3.4.0:help"]
        with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as maven:
            for line in maven.stdout:
                if found := re.search(r"Downloading from \S+: (\S+)/org/apache/maven/", line):
                    maven.kill()
                    return found[1]
    raise RuntimeError("Maven did not say where it downloads from")


def artifact(group, name, version, extension="jar", classifier=""):
    """One file from that address, kept under target/."""
    file = f"{name}-{version}{classifier and '-'}{classifier}.{extension}"
    path = TARGET / "e2e/downloads" / file
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        url = f"{address()}/{group.replace('.', '/')}/{name}/{version}/{file}"
        with urllib.request.urlopen(url, timeout=60) as response, tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as part:
            shutil.copyfileobj(response, part)
        os.chmod(part.name, 0o755)
        os.replace(part.name, path)
    return path


def mill(version=MILL):
    old = [int(part) for part in version.split(".")] < [0, 12, 12]
    return artifact("com.lihaoyi", "mill-dist", version, "jar" if old else "exe")


@functools.cache
def coursier_default():
    """Coursier's own address for it, from the path that Mill misses in an empty offline cache."""
    with tempfile.TemporaryDirectory() as folder:
        env = {name: value for name, value in os.environ.items() if not name.startswith("COURSIER_")}
        env |= {"COURSIER_MODE": "offline", "COURSIER_CACHE": f"{folder}/cache", "COURSIER_CONFIG_DIR": folder}
        env |= {"HOME": folder, "JAVA_TOOL_OPTIONS": f"-Duser.home={folder}"}
        with open(f"{folder}/.mill-jvm-version", "w") as setting:
            setting.write("system")
        result = subprocess.run(["sh", mill(), "-i", "version"], cwd=folder, env=env, capture_output=True, text=True, check=False)
    found = re.search(r"/cache/(https?)/(\S+?)/com/lihaoyi/", result.stdout + result.stderr)
    assert found, result.stdout + result.stderr
    return f"{found[1]}://{found[2]}"


def mirrors():
    return {} if address() == coursier_default() else {coursier_default(): address()}


@functools.cache
def mirror_file():
    path = TARGET / "e2e/mirror.properties"
    path.parent.mkdir(parents=True, exist_ok=True)
    # Another worker may be reading it.
    part = path.with_suffix(f".{os.getpid()}")
    part.write_text("".join(f"central.from={origin}\ncentral.to={to}\n" for origin, to in mirrors().items()))
    part.replace(path)
    return path
