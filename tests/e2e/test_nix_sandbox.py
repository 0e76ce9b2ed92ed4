"""The sandbox that the tests build in, and the environment that the hooks give a build there."""

import pytest
from support import write
from support.nix import literal

OPEN = """public class Open {
  public static void main(String[] words) throws Exception {
    System.out.print(java.nio.file.Files.readString(java.nio.file.Path.of("caf\\u00e9.txt")));
    System.out.println(System.getProperty("java.io.tmpdir"));
  }
}
"""


def test_the_sandbox_has_a_shell_and_the_store(nix):
    script = "ls / /bin; ls /nix/store | grep -c -e -openjdk -e -python3 || true; /bin/sh -c 'echo $NIX_SSL_CERT_FILE'"
    seen = nix.script(script, env={"NIX_SSL_CERT_FILE": "/etc/ssl/certs/ca-certificates.crt"})
    assert seen.split() == ["/:", "bin", "build", "dev", "etc", "nix", "proc", "tmp", "/bin:", "sh", "0", "/no-cert-file.crt"]


def test_a_jvm_opens_any_name_and_has_the_temporary_folder_of_the_build(nix, tmp_path):
    program = write(tmp_path, {"Open.java": OPEN}) / "Open.java"
    body = f"""runCommand "opened" (quick // {{ nativeBuildInputs = [ configure-mill-env-hook jdk ]; program = {literal(program)}; }})
        "runHook preUnpack; echo read > café.txt; java $program > $out" """
    assert nix.build(body).read_text() == "read\n/build\n"


@pytest.mark.parametrize("name", ["LANG", "LC_ALL"])
def test_a_locale_of_the_user_stands(name, nix):
    body = f"""runCommand "locale" {{ nativeBuildInputs = [ configure-mill-env-hook ]; {name} = "POSIX"; }}
        "runHook preUnpack; env | grep -E '^(LANG|LC_ALL)=' > $out" """
    assert nix.build(body).read_text() == f"{name}=POSIX\n"
