"""fetching/bundle.sh on its own, with versions of curl that this machine lacks."""

import hashlib
import os
import shutil
import subprocess

import pytest
from support import ROOT, write


@pytest.mark.parametrize("code", [22, 56, 0])
def test_an_http_error_goes_by_its_status_whatever_curl_exits_with(code, serve, tmp_path):
    repository = serve(login="bob:password")
    statuses = {"absent": [404], "busy": [503, 429, 200], "closed": [401], "lost": [302]}
    for name, answers in statuses.items():
        repository.faults[name] = [lambda handler, status=status: handler.answer(status, b"busy") for status in answers]
    downloads = "".join(f"{hashlib.sha256(name.encode()).hexdigest()}\t{name}\t{repository.url}/{name}\n" for name in statuses)
    curl = f"""#!/bin/sh\n{shutil.which("curl")} "$@" | sed 's/^\\([0-9]*\\)|22|/\\1|{code}|/'"""
    write(tmp_path, {"downloadsPath": downloads, "copiesPath": "", "bin/curl": curl})
    (tmp_path / "bin/curl").chmod(0o755)
    env = {name: tmp_path / name for name in ("downloadsPath", "copiesPath", "out")}
    env |= {"PATH": f"{tmp_path}/bin:{os.environ['PATH']}", "TMPDIR": tmp_path, "connections": "1"}

    result = subprocess.run(["bash", "-e", ROOT / "nix/fetching/bundle.sh"], env=env, capture_output=True, text=True, check=False)

    *failures, hint = result.stderr.splitlines()
    assert failures == [f"mif: cannot fetch {repository.url}/{name}: HTTP status {statuses[name][0]}" for name in ("absent", "closed", "lost")]
    assert result.returncode == 1 and "netrc-file" in hint
    assert sorted(path for path, _ in repository.requests) == ["absent", "busy", "busy", "busy", "closed", "lost"]
