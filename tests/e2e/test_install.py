"""`cargo install --git`, as the documentation gives it."""

import os
import subprocess

from support import ROOT, git, write


def test_cargo_finds_one_program_in_the_repository(tmp_path):
    names = [name for name in git(ROOT, "ls-files", "-z").split("\0") if (ROOT / name).is_file()]
    repository = write(tmp_path / "repository", {name: (ROOT / name).read_bytes() for name in names})
    for words in (["init"], ["add", "--force", "."], ["commit", "-m", "All files"]):
        git(repository, *words)

    # Cargo chooses the package, and then stops at this file before it downloads or compiles anything.
    home = write(tmp_path / "cargo", {"bin/mif": ""})
    command = ["cargo", "install", "--git", repository.as_uri(), "--root", home]
    result = subprocess.run(command, env=os.environ | {"CARGO_HOME": str(home)}, capture_output=True, text=True, check=False)
    assert "binary `mif` already exists" in result.stderr, result.stderr
