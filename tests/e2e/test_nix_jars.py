"""add-determinism-hook, and `mif normalize` beside it."""

import io
import random
import stat
import subprocess
import warnings
import zipfile

import pytest
from support import OFFLINE_JVM, write
from support.nix import source

PREFIX = b"#!/bin/sh\nexec java -jar \"$0\" # PK\x03\x04\n"


def jar(entries, year=2020, umask=0o022, comment=b""):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Duplicate name")
        archive.comment = comment
        for name, content in entries:
            entry = zipfile.ZipInfo(name, (year, 1, 1, 0, 0, 0))
            kind = stat.S_IFLNK if name == "link" else stat.S_IFREG
            entry.external_attr = (kind | (0o777 if name.endswith(".sh") else 0o666) & ~umask) << 16
            archive.writestr(entry, content, zipfile.ZIP_STORED if name.endswith(".jar") else zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def normalised(nix, folder, files):
    body = f"""stdenvNoCC.mkDerivation {{ name = "jars"; src = {source(write(folder, files))};
        nativeBuildInputs = [ add-determinism-hook ]; installPhase = "cp -R . $out; rm -f $out/env-vars"; }}"""
    result = nix.attempt(body)
    return {name: (nix.on_disk(result.stdout.strip()) / name).read_bytes() for name in files}, result.stderr


def contents(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return [(entry.filename, archive.read(entry)) for entry in archive.infolist()]


@pytest.mark.parametrize("normaliser", ["the hook", "mif normalize"])
def test_order_time_and_umask_no_longer_show_and_the_prefix_stays(normaliser, mif, nix, tmp_path):
    def build(year, umask):
        properties = f"#A comment\n#Thu Nov 14 10:38:49 UTC {year}\nkey=value\n"
        entries = [("A.class", "code"), ("META-INF/MANIFEST.MF", "manifest"), ("a.properties", properties), ("run.sh", ""), ("in.jar", "")]
        random.Random(year).shuffle(entries)
        return PREFIX + jar(entries, year, umask)

    files, folder = {"one.jar": build(2020, 0o022), "deep/two.jar": build(2024, 0o077)}, tmp_path / "jars"
    if normaliser == "the hook":
        result, _ = normalised(nix, folder, files)
    else:
        mif("normalize", write(folder, files))
        result = {name: (folder / name).read_bytes() for name in files}
    assert result["one.jar"] == result["deep/two.jar"] and result["one.jar"].startswith(PREFIX + b"PK")
    entries = contents(result["one.jar"])
    assert entries[:3] == [("META-INF/MANIFEST.MF", b"manifest"), ("A.class", b"code"), ("a.properties", b"#A comment\nkey=value\n")]
    archive = zipfile.ZipFile(io.BytesIO(result["one.jar"]))
    assert archive.getinfo("in.jar").compress_type == zipfile.ZIP_STORED
    assert [stat.S_IMODE(archive.getinfo(name).external_attr >> 16) for name in ("run.sh", "A.class")] == [0o755, 0o644]


def test_nothing_is_lost(nix, tmp_path):
    date = b"#Thu Nov 14 10:38:49 UTC 2024\n"
    odd = [("a.properties", b"key=\\\n" + date), ("caf\u00e9", b""), ("link", b"twice"), ("twice", b"1"), ("twice", b"2")]
    signed = [("META-INF/MANIFEST.MF", b""), ("META-INF/Z.RSA", b""), ("META-INF/Z.SF", b""), ("META-INF/LICENSE", b""), ("a.properties", date)]
    many = [(f"{number:05}", b"") for number in range(66_000)]
    whole = jar([("a", b"some content")])
    files = {
        "odd.jar": jar(odd, comment=b"comment"),
        # Info-ZIP writes a name in UTF-8 without saying so.
        "unflagged.jar": jar([("cafXY", b"")]).replace(b"cafXY", "caf\u00e9".encode()),
        "signed.jar": jar(signed[::-1]),
        "many.jar": jar(many[::-1]),
        "text.jar": b"text",
        "damaged.jar": whole[:32] + b"\xff\xff" + whole[34:],
        "other.zip": whole,
    }
    result, log = normalised(nix, tmp_path, files)
    assert [contents(result[f"{name}.jar"]) for name in ("odd", "unflagged", "signed", "many")] == [odd, [odd[1]], signed, many]
    archive = zipfile.ZipFile(io.BytesIO(result["odd.jar"]))
    assert archive.comment == b"comment" and stat.S_ISLNK(archive.getinfo("link").external_attr >> 16)
    assert all(result[name] == files[name] for name in ("text.jar", "damaged.jar", "other.zip"))
    assert "text.jar is left as it is" in log and "damaged.jar is left as it is" in log


DATE = b"#Thu Nov 14 10:38:49 UTC 2024"
# A properties file, and what is left of it. `@` stands for the date.
PROPERTIES = [
    (b"#note\r\n@\r\nk=v\r\n", b"#note\r\nk=v\r\n"),
    (b"@\ra=1\r@\rb=2\r@", b"a=1\rb=2\r"),
    (b"k=\\\n@\n@\n", b"k=\\\n@\n"),
    (b"k=\\\r\n#b\\\r\n@\r\n", b"k=\\\r\n#b\\\r\n@\r\n"),
    (b"#note\rk=\\\n@\n", b"#note\rk=\\\n@\n"),
    (b" !C:\\\n@\nk=C:\\\\\n@\n", b" !C:\\\nk=C:\\\\\n"),
    # To Java, a byte-order mark starts a key.
    (b"\xef\xbb\xbf@\nk=\xe9\n@\n", b"\xef\xbb\xbf@\nk=\xe9\n"),
]
LOAD = """class Load { public static void main(String[] jars) throws Exception {
  for (String name : jars) try (var jar = new java.util.zip.ZipFile(name)) {
    var all = new java.util.TreeMap<String, Object>();
    for (var entry : java.util.Collections.list(jar.entries())) {
      var values = new java.util.Properties();
      values.load(jar.getInputStream(entry));
      all.put(entry.getName(), new java.util.TreeMap<>(values));
    }
    System.out.println(java.net.URLEncoder.encode(all.toString(), "UTF-8"));
  }
} }"""


def test_both_drop_the_same_dates_and_java_reads_the_same_values(mif, nix, tmp_path):
    rng = random.Random(7)
    starts = [b"@"] * 5 + [b"", b" ", b"\f", b" @", b"@ ", b"#note", b"\t!note", b"\v#", b"a=1", b"b:\xe9", b"c", b"\xef\xbb\xbf#", b"d=\x85@"]
    parts = [starts, [b""] * 4 + [b"\\", b"\\", b"\\\\", b"\\\\\\", b"\\ "], [b"\n", b"\n", b"\r\n", b"\r", b""]]
    generated = [b"".join(rng.choice(part) for part in parts * rng.randint(1, 7)) for _ in range(2000)]
    cases = [before for before, _ in PROPERTIES] + generated
    original = jar([(f"{number:04}.properties", case.replace(b"@", DATE)) for number, case in enumerate(cases)])

    by_hook, _ = normalised(nix, tmp_path / "jars", {"a.jar": original})
    write(tmp_path, {"before.jar": original, "after.jar": original, "Load.java": LOAD})
    mif("normalize", tmp_path / "after.jar")
    by_mif = contents((tmp_path / "after.jar").read_bytes())
    assert by_mif == contents(by_hook["a.jar"])
    assert [text for _, text in by_mif[: len(PROPERTIES)]] == [after.replace(b"@", DATE) for _, after in PROPERTIES]
    before, after = subprocess.check_output(["java", *OFFLINE_JVM.split(), "Load.java", "before.jar", "after.jar"], cwd=tmp_path).split()
    assert before.split(b".properties") == after.split(b".properties")
