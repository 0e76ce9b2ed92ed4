import json

import pytest
from cyclonedx.schema import SchemaVersion
from cyclonedx.validation.json import JsonStrictValidator
from support.projects import old_json_lock, old_nix_lock
from support.repository import pom


@pytest.mark.parametrize("form", ["inline", "fetchMaven"])
def test_a_nix_lock_is_imported_by_its_bytes(form, mif, nix, serve, tmp_path):
    repository = serve()
    repository.publish("alpha", "1.0")
    repository.publish("beta", "2.0", classifiers=["sources"])
    mif("codegen", "--cache", repository.as_cache(tmp_path / "cache"), "-o", "expected.nix")
    old = old_nix_lock(nix, repository.payloads(), form, tmp_path)
    assert mif("diff", old, "expected.nix").stdout == ""
    assert "mif import" in mif("prefetch", "--lock", old, status=2).stderr

    mif("import", old, "-o", "lock.nix")
    assert (mif.home / "lock.nix").read_bytes() == (mif.home / "expected.nix").read_bytes()

    repository.files["org/example/beta/2.0/beta-2.0-sources.jar"] = b"other"
    message = mif("import", old, "-o", "other.nix", status=2).stderr
    assert "cannot import org.example_beta-2.0" in message and not (mif.home / "other.nix").exists()


@pytest.mark.parametrize("version", [2, 3])
def test_a_json_lock_is_imported_offline(version, mif, small_lock, tmp_path):
    repository, expected = small_lock
    mif("import", old_json_lock(repository.url, repository.payloads(), version, tmp_path))
    # Bundles would need the bytes, so only the code before the header differs.
    imported, scanned = (lock.read_text().split("\nin\n") for lock in (mif.home / "lock.nix", expected))
    assert imported[1] == scanned[1] and "bundles" not in imported[0] and repository.requests == []
    # A bundle's hash needs the bytes of its files.
    assert mif("diff", "lock.nix", expected, status=1).stdout == "Added grouping default bundles\n"


def validated(text):
    assert JsonStrictValidator(SchemaVersion.V1_5).validate_str(text) is None
    return {component["purl"]: component for component in json.loads(text)["components"]}


def test_licences_are_inherited_through_parents(mif, serve, tmp_path):
    def parent(name):
        return f"<parent><groupId>org.example</groupId><artifactId>{name}</artifactId><version>1</version></parent>"

    repository = serve()
    licence = '<licenses><license><name>"Free" &amp; easy</name><url>https://licence.example/a b</url></license></licenses>'
    repository.put("org/example/top/1/top-1.pom", pom("top", "1", licence))
    repository.put("org/example/middle/1/middle-1.pom", pom("middle", "1", parent("top")))
    repository.publish("leaf", "1+2", parent("middle"), classifiers=["linux"])
    repository.publish("circle", "1", parent("circle"))
    mif("codegen", "--cache", repository.as_cache(tmp_path / "cache"))

    components = validated(mif("sbom").stdout)
    leaf = "pkg:maven/org.example/leaf@1%2B2"
    assert set(components) == {leaf, f"{leaf}?classifier=linux", "pkg:maven/org.example/circle@1"}
    assert components[leaf]["licenses"] == [{"license": {"name": '"Free" & easy', "url": "https://licence.example/a%20b"}}]
    assert "licenses" not in components["pkg:maven/org.example/circle@1"]


@pytest.mark.long
def test_the_sbom_of_a_real_lock_is_valid(locked_example, locker):
    components = validated(locker("sbom", "-p", locked_example("hello")).stdout)
    text = components["pkg:maven/org.apache.commons/commons-text@1.12.0"]
    assert text["licenses"][0]["license"]["name"] == "Apache-2.0"
    assert (locker.cache / "downloads-v1/files" / text["hashes"][0]["content"]).is_file()
