"""The host's C and C++ compilers and binutils, wrapped to use the store's headers and libraries as nixpkgs' are."""

import os
import shutil
from pathlib import Path

from . import write
from .store_copies import (
    Package,
    copy,
    host_loader,
    loader,
    output,
    program,
    programs,
    script,
    store_path,
)

BINUTILS = "ar as ld nm objcopy objdump ranlib readelf strip"
OBJECTS = """crt1.o Scrt1.o crti.o crtn.o crtbegin.o crtbeginS.o crtend.o crtendS.o libc_nonshared.a libdl.a
    libgcc.a libgcc_eh.a libpthread.a librt.a libutil.a"""
PATH, GLIBC, RUNTIME = store_path("gcc-wrapper"), f"{store_path('glibc')}/lib", f"{store_path('gcc-lib')}/lib"


def found(name: str) -> tuple[str, Path]:
    return name, Path(output(program("gcc"), f"-print-file-name={name}"))


def search_path(language: str) -> list[Path]:
    report = output("sh", "-c", f"{program('gcc')} -x {language} -E -v /dev/null 2>&1", env={"LC_ALL": "C"})
    folders = report.split("<...> search starts here:")[1].split("End of search list")[0].split()
    return [Path(os.path.normpath(folder)) for folder in folders if not folder.startswith("/usr/local")]


def copy_headers(out: Path) -> None:
    """Those of the compiler, glibc and Linux, and none of any other library that the host has."""
    for folder in search_path("c++"):
        if "c++" in folder.parts or "gcc" in folder.parts:
            shutil.copytree(folder, out / "headers" / folder.relative_to("/usr"), dirs_exist_ok=True)
    for path in map(Path, output("dpkg-query", "--listfiles", "libc6-dev", "linux-libc-dev").splitlines()):
        if path.is_relative_to("/usr/include") and path.is_file():
            copy([(path.name, path)], out / "headers" / path.parent.relative_to("/usr"))


def fill(out: Path) -> None:
    copy([*map(found, ["cc1", "cc1plus", "collect2"]), *((name, program(name)) for name in ("gcc", "g++"))], out / "libexec")
    programs(**{name: program(name) for name in BINUTILS.split()}).fill(out)
    # On the command line, these would make the compiler link even a precompiled header.
    write(out, {"lib/store.specs": f"*link:\n+ --dynamic-linker={loader()} -rpath {RUNTIME}:{GLIBC}\n\n"})

    copy(map(found, OBJECTS.split()), out / "lib")
    groups = {
        "atomic": f"AS_NEEDED ( {RUNTIME}/libatomic.so.1 )",
        "c": f"{GLIBC}/libc.so.6 {PATH}/lib/libc_nonshared.a AS_NEEDED ( {GLIBC}/{host_loader().name} )",
        "gcc_s": f"{RUNTIME}/libgcc_s.so.1 -lgcc",
        "m": f"{GLIBC}/libm.so.6",
        "stdc++": f"{RUNTIME}/libstdc++.so.6",
    }
    write(out, {f"lib/lib{name}.so": f"GROUP ( {members} )\n" for name, members in groups.items()})

    copy_headers(out)
    options = f"-B{PATH}/bin -B{PATH}/libexec -B{PATH}/lib -specs={PATH}/lib/store.specs -fno-use-linker-plugin"
    for driver, alias, language in (("gcc", "cc", "c"), ("g++", "c++", "c++")):
        headers = " ".join(f"-idirafter {PATH}/headers/{folder.relative_to('/usr')}" for folder in search_path(language))
        script(out, driver, f"{PATH}/libexec/{driver} {options} -nostdinc {headers}")
        (out / "bin" / alias).symlink_to(driver)
    write(out, {"nix-support/setup-hook": "export CC=gcc CXX=g++ AR=ar LD=ld\n"})


def package() -> Package:
    return Package([program("gcc"), program("g++"), program("ld")], fill)
