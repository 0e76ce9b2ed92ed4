"""Rewrites a jar, for the scripts that change one."""

import shutil
import stat
import warnings
import zlib
from collections.abc import Iterable
from typing import IO
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile, ZipInfo

# What reading a damaged, encrypted or oddly packed archive can raise.
UNREADABLE = (BadZipFile, EOFError, OSError, RuntimeError, ValueError, zlib.error)
# A month after the earliest time that a zip can hold, so that no time zone moves it before that.
TIME = (1980, 2, 1, 0, 0, 0)
UTF8_NAME = 0x800

# Two entries of one name are both kept.
warnings.filterwarnings("ignore", "Duplicate name")


def name_of(entry: ZipInfo) -> str:
    """Java reads a name as UTF-8, whatever its flag says."""
    return entry.filename if entry.flag_bits & UTF8_NAME else entry.filename.encode("cp437").decode()


def is_signature(entry: ZipInfo) -> bool:
    folder, _, name = entry.filename.upper().rpartition("/")
    return folder == "META-INF" and (name.endswith((".SF", ".RSA", ".DSA", ".EC")) or name.startswith("SIG-"))


def plain(entry: ZipInfo) -> ZipInfo:
    """The entry without its time, its owner and the traces of a umask."""
    mode = entry.external_attr >> 16
    if entry.is_dir():
        mode = stat.S_IFDIR | 0o755
    elif stat.S_ISLNK(mode):
        mode = stat.S_IFLNK | 0o777
    else:
        mode = stat.S_IFREG | (0o755 if mode & stat.S_IXUSR else 0o644)
    result = ZipInfo(name_of(entry), TIME)
    result.external_attr = mode << 16
    result.comment = entry.comment
    result.file_size = entry.file_size
    # A jar inside a jar has to stay uncompressed for its class loader.
    stored = entry.is_dir() or entry.compress_type == ZIP_STORED
    result.compress_type = ZIP_STORED if stored else ZIP_DEFLATED
    return result


def write(jar: ZipFile, entries: Iterable[tuple[ZipInfo, bytes | None]], target: IO[bytes], compress: bool = True) -> None:
    """Writes these entries of `jar`, each with new bytes or its own, after any script in front of it.

    New bytes are stored as they are unless `compress` is set.
    """
    with open(str(jar.filename), "rb") as source:
        target.write(source.read(min((entry.header_offset for entry in jar.infolist()), default=jar.start_dir)))
    with ZipFile(target, "w") as result:
        result.comment = jar.comment
        for entry, content in entries:
            if content is not None:
                result.writestr(plain(entry), content, None if compress else ZIP_STORED)
                continue
            with jar.open(entry) as old, result.open(plain(entry), "w") as new:
                shutil.copyfileobj(old, new)
