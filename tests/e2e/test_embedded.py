"""`why` and `sbom` on libraries that lie in other jars, or in the project."""

import io
import json
import zipfile

import pytest
from cyclonedx.schema import SchemaVersion
from cyclonedx.validation.json import JsonStrictValidator
from support import MILL, write
from support.flakes import mill_build

NIMBUS = """object app extends JavaModule {
  def mvnDeps = Seq(mvn"com.nimbusds:nimbus-jose-jwt:10.3")
  def lib = Task.Source("lib")
  def unmanagedClasspath = Task { os.list(lib().path).map(PathRef(_)) }
}"""


def holding(*names, **files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name in names:
            archive.writestr(f"META-INF/maven/org.example/{name}/pom.properties", f"groupId=org.example\r\nartifactId={name}\r\nversion=1.0\r\n")
        for name, content in files.items():
            archive.writestr(f"lib/{name}.jar", content)
    return buffer.getvalue()


def embedded(result):
    """Each embedded library's package URL, and the name of its holder."""
    assert JsonStrictValidator(SchemaVersion.V1_5).validate_str(result.stdout) is None
    components = [it for it in json.loads(result.stdout)["components"] if "properties" in it]
    return {(it["purl"].removeprefix("pkg:maven/"), it["properties"][0]["value"].rsplit("/", 1)[1].split(":")[0]) for it in components}


def test_the_sbom_of_a_lock_looks_into_its_jars(mif, serve, tmp_path):
    repository = serve()
    for name, content in [("fat", holding("fat", "shaded", inner=holding("nested"))), ("broken", b"no jar")]:
        repository.publish(name, "1.0")
        repository.put(f"org/example/{name}/1.0/{name}-1.0.jar", content)
    mif("codegen", "--cache", repository.as_cache(tmp_path / "cache"))
    result = mif("sbom")
    assert embedded(result) == {("org.example/shaded@1.0", "fat-1.0.jar"), ("org.example/nested@1.0", "fat-1.0.jar")}
    assert "may lack libraries that broken-1.0.jar embeds" in result.stderr


@pytest.mark.long
def test_embedded_and_unmanaged_libraries_are_shipped(locker, tmp_path):
    project = write(tmp_path / "project", mill_build(MILL, NIMBUS) | {"app/lib/vendored-1.0.jar": holding("hidden")})
    locker("run", cwd=project)

    def why(name, status=0):
        return locker("why", name, cwd=project, status=status)

    assert (
        "com.google.code.gson:gson 2.12.1 is shipped by app\n"
        "  run time      app > nimbus-jose-jwt 10.3 > gson 2.12.1 (embedded in nimbus-jose-jwt-10.3.jar)\n"
    ) in why("gson").stdout
    assert why("vendored").stdout == "app/lib/vendored-1.0.jar is shipped by app\n  run time      app > app/lib/vendored-1.0.jar (not in the lock)\n"
    assert "hidden 1.0 (embedded in vendored-1.0.jar)" in why("org.example:hidden").stdout
    assert "cannot be seen" in why("nothing-like-it", status=2).stderr

    gson = ("com.google.code.gson/gson@2.12.1", "nimbus-jose-jwt-10.3.jar")
    assert embedded(locker("sbom", "--module", "app", cwd=project)) >= {gson, ("org.example/hidden@1.0", "vendored-1.0.jar")}
    assert gson in embedded(locker("sbom", cwd=project))
