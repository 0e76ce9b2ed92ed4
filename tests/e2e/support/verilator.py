"""conda-forge's Verilator, and the host's Perl that starts it.

As in nixpkgs, its scripts name their interpreters, and its makefiles take make, g++ and python3 from PATH.
"""

import re
import shutil
from pathlib import Path

from . import conda
from .store_copies import Package, copy, output, program, repoint, script, store_path

NAME = f"verilator-{conda.VERSIONS['verilator']}"


def perl(out: Path) -> None:
    path = store_path("perl")
    for kind in ("archlib", "privlib"):
        folder = output(program("perl"), "-MConfig", "-e", f"print $Config{{{kind}exp}}")
        shutil.copytree(folder, out / "lib" / kind, ignore=shutil.ignore_patterns("CORE", "*.pod", "Collate", "CPAN*"))
    copy([("perl", program("perl"))], out / "libexec")
    repoint(out)
    script(out, "perl", f"{path}/libexec/perl -I{path}/lib/archlib -I{path}/lib/privlib")


def packages() -> dict[str, Package]:
    # Of its dependencies, a compiler among them, it needs only the C++ library that it was built with.
    prefix = conda.installed("verilator", conda.VERSIONS["verilator"], "--no-deps", "libstdcxx", "libgcc")

    def fill(out: Path) -> None:
        copy(((path.name, path) for path in prefix.glob("bin/verilator*")), out / "bin")
        shutil.copytree(prefix / "share/verilator", out / "share/verilator", ignore=shutil.ignore_patterns("examples"))
        repoint(out, search=prefix / "lib")
        for path in [*out.glob("bin/*"), *out.glob("share/verilator/bin/*")]:
            if shebang := re.match(rb"#!/usr/bin/env (\w+)", content := path.read_bytes()):
                name = shebang[1].decode()
                path.write_bytes(f"#!{store_path(name)}/bin/{name}".encode() + content[shebang.end() :])
        makefile = out / "share/verilator/include/verilated.mk"
        text = makefile.read_text()
        for variable, command in {"AR": "ar", "CXX": "g++", "LINK": "g++"}.items():
            text = re.sub(rf"(?m)^{variable} = .*", f"{variable} = {command}", text)
        makefile.write_text(text)

    return {"perl": Package([program("perl")], perl), NAME: Package([prefix / "bin/verilator"], fill)}
