"""The programs that every test's store has. tests/pkgs/tools.nix names the same paths."""

import functools
import shutil
from pathlib import Path

from . import MIF, gcc, jdks, scala_cli, verilator
from .store_copies import (
    GLIBC,
    Package,
    add,
    copy,
    host_loader,
    libraries,
    library,
    output,
    prepare,
    program,
    programs,
    script,
    store_path,
)

COREUTILS = """[ b2sum base32 base64 basename cat chgrp chmod chown cksum comm cp csplit cut date dd df dirname du echo
    env expand expr factor false fmt fold groups head id install join link ln ls md5sum mkdir mkfifo mktemp mv nice nl
    nohup nproc numfmt od paste pr printenv printf pwd readlink realpath rm rmdir seq sha1sum sha224sum sha256sum
    sha384sum sha512sum shuf sleep sort split stat stty sum sync tac tail tee test timeout touch tr true truncate
    tsort tty uname unexpand uniq unlink wc whoami yes"""


def suite(name: str, members: str, **aliases: str) -> dict[str, Package]:
    """A package of the host's programs, and of other names for them."""
    plain = programs(**{member: program(member) for member in members.split()})

    def fill(out: Path) -> None:
        plain.fill(out)
        for alias, command in aliases.items():
            if " " in command:
                script(out, alias, f"{store_path(name)}/bin/{command}")
            else:
                (out / "bin" / alias).symlink_to(command)

    return {name: Package(plain.sources, fill)}


def glibc(out: Path) -> None:
    copy(((name, library(name)) for name in [*GLIBC, host_loader().name]), out / "lib")
    shutil.copytree("/usr/lib/locale/C.utf8", out / "lib/locale/C.utf8")


def python(out: Path) -> None:
    standard = Path(output(program("python3"), "-c", "import os; print(os.path.dirname(os.__file__))"))
    unwanted = shutil.ignore_patterns("config-*", "test", "sitecustomize.*")
    shutil.copytree(standard, out / "lib" / standard.name, ignore=unwanted)
    programs(python3=program("python3")).fill(out)
    (out / "bin/python").symlink_to("python3")


def file(out: Path) -> None:
    programs(file=program("file")).fill(out / "libexec")
    copy([("magic.mgc", Path("/usr/share/misc/magic.mgc"))], out / "share")
    script(out, "file", f"{store_path('file')}/libexec/bin/file", MAGIC=f"{store_path('file')}/share/magic.mgc")


def which(out: Path) -> None:
    """Debian's is a script for /bin/sh, which a closure lacks."""
    copy([("which", program("which"))], out / "libexec")
    if program("which").read_bytes().startswith(b"#!"):
        script(out, "which", f"{store_path('bash')}/bin/sh {store_path('which')}/libexec/which")
    else:
        programs(which=program("which")).fill(out)


def git(name: str) -> Package:
    """It has submodules and local remotes, and nothing for a network."""
    helpers, path = Path(output(program("git"), "--exec-path")), store_path(name)

    def fill(out: Path) -> None:
        programs(git=program("git")).fill(out / "libexec")
        copy(((helper, helpers / helper) for helper in ("git-sh-i18n", "git-sh-setup", "git-submodule")), out / "libexec/bin")
        for helper in ("git-receive-pack", "git-upload-pack"):
            (out / "libexec/bin" / helper).symlink_to("git")
        (out / "share/templates/info").mkdir(parents=True)
        (out / "share/templates/info/exclude").touch()
        folders = {"GIT_EXEC_PATH": f"{path}/libexec/bin", "GIT_TEMPLATE_DIR": f"${{GIT_TEMPLATE_DIR-{path}/share/templates}}"}
        script(out, "git", f"{path}/libexec/bin/git", **folders)

    return Package([program("git")], fill)


def cacert(out: Path) -> None:
    """One authority, which has signed nothing."""
    (out / "etc/ssl/certs").mkdir(parents=True)
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 36500 -subj /CN=nobody -keyout /dev/null"
    output("openssl", *request.split(), "-out", out / "etc/ssl/certs/ca-bundle.crt")


@functools.cache
def prepared() -> dict[str, Path]:
    packages = {
        "glibc": Package([], glibc),
        "gcc-lib": libraries("libstdc++.so.6", "libgcc_s.so.1", "libatomic.so.1"),
        "zlib": libraries("libz.so.1"),
        **suite("bash", "bash", sh="bash"),
        **suite("bzip2", "bzip2", bunzip2="bzip2", bzcat="bzip2"),
        **suite("coreutils", COREUTILS),
        **suite("curl", "curl"),
        **suite("diffutils", "cmp diff diff3 sdiff"),
        **suite("findutils", "find xargs"),
        **suite("gawk", "gawk", awk="gawk"),
        **suite("gnugrep", "grep", egrep="grep -E", fgrep="grep -F"),
        **suite("gnumake", "make"),
        **suite("gnused", "sed"),
        **suite("gnutar", "tar"),
        **suite("gzip", "gzip", gunzip="gzip -d", zcat="gzip -cd"),
        **suite("patch", "patch"),
        **suite("patchelf", "patchelf"),
        **suite("unzip", "unzip"),
        **suite("xz", "xz", unxz="xz", xzcat="xz"),
        "dash": programs(sh=program("dash")),
        "file": Package([program("file")], file),
        "which": Package([program("which")], which),
        **{name: git(name) for name in ("git", "git-minimal")},
        "python3": Package([program("python3")], python),
        **jdks.packages(),
        "gcc-wrapper": gcc.package(),
        **verilator.packages(),
        "scala-cli-jar": scala_cli.package(),
        "cacert": Package([], cacert),
        "mif-under-test": programs(mif=MIF),
    }
    return {name: prepare(name, package) for name, package in packages.items()}


def shell() -> Path:
    """The sandbox's /bin/sh."""
    return prepared()["dash"] / "bin/sh"


def install(root: Path) -> None:
    add(root, prepared())


if __name__ == "__main__":
    prepared()
