"""The one bundle of `--bundle`."""

import re

from support import write
from support.network import Authority
from support.nix import PACKAGES, literal

ALPHA = "org/example/alpha/1.0/alpha-1.0.jar"


def test_a_bundle_logs_in_through_curl_flags(mif, empty_nix, small_lock, tmp_path):
    repository, lock = small_lock
    mif("codegen", "--cache", tmp_path / "small-cache", "-o", lock, "--bundle")
    repository.login = "bob:password"
    gather = f"ivy-gather {literal(lock)}"
    assert "401" in empty_nix.failure(gather)
    netrc = write(tmp_path, {"netrc": "machine 127.0.0.1 login bob password password\n"}) / "netrc"
    flags = ["--option", "extra-sandbox-paths", f"/netrc={netrc}"]
    result = empty_nix.build(gather, *flags, env={"NIX_CURL_FLAGS": "--netrc-file /netrc"})
    assert empty_nix.read(result / "cache" / repository.cache_dir / ALPHA) == repository.files[ALPHA]


def test_a_bundle_trusts_the_authorities_that_nix_mounts(mif, empty_nix, small_lock, serve, tmp_path):
    repository, lock = small_lock
    mif("codegen", "--cache", tmp_path / "small-cache", "-o", lock, "--bundle")
    authority = Authority(tmp_path / "authority")
    mirror = serve(tls=authority.tls)
    mirror.files = repository.files
    gather = f"ivy-gather {{ lockFile = {literal(lock)}; mirrors = {literal({repository.url: mirror.url})}; }}"
    assert "SSL certificate problem" in empty_nix.failure(gather)
    # A Nix that has the setting `ssl-cert-file` makes this mount by itself.
    mounts = "ssl-cert-file" in empty_nix.run("nix", "--extra-experimental-features", "nix-command", "show-config").stdout
    flags = [] if mounts else ["--option", "extra-sandbox-paths", f"/etc/ssl/certs/ca-certificates.crt={authority.bundle}"]
    empty_nix.build(gather, *flags, env={"NIX_SSL_CERT_FILE": str(authority.bundle)})
    assert len(mirror.downloads()) == 4


def test_a_bundle_is_one_fetch_and_never_stale(mif, empty_nix, small_lock, tmp_path):
    repository, lock = small_lock
    mif("codegen", "--cache", tmp_path / "small-cache", "-o", lock, "--bundle")
    gather, bundled = f"ivy-gather {literal(lock)}", lock.read_text()
    log = empty_nix.attempt(gather).stderr
    assert "mif-bundle-" in log and "alpha-1.0.jar.drv" not in log

    # What a merge leaves: new files under the old bundle.
    repository.publish("gamma", "3.0")
    mif("codegen", "--cache", repository.as_cache(tmp_path / "small-cache"), "-o", lock)
    current = lock.read_text()
    block, hash_line = (re.compile(pattern, re.DOTALL) for pattern in (r"bundle = \{.*?\};", r'hash = "sha256-.*?";'))
    lock.write_text(block.sub(block.search(bundled)[0], current))
    assert len(empty_nix.tree(gather)) == 6

    lock.write_text(hash_line.sub(hash_line.search(bundled)[0], current))
    assert "hash mismatch" in empty_nix.failure(gather)

    lock.write_text(current)
    mif("prefetch", "--lock", lock, env=empty_nix.variables)
    repository.files = {}
    assert len(empty_nix.tree(gather)) == 6


def test_a_bundle_names_the_file_that_is_wrong(mif, empty_nix, small_lock, tmp_path):
    repository, lock = small_lock
    mif("codegen", "--cache", tmp_path / "small-cache", "-o", lock, "--bundle")
    repository.files[ALPHA] = b"other"
    assert f"{ALPHA}: HTTP status 200, but not the locked bytes" in empty_nix.failure(f"ivy-gather {literal(lock)}")


def test_macos_fetches_names_that_differ_only_in_case_one_by_one(mif, nix, small_lock, tmp_path):
    repository, lock = small_lock

    def is_bundled(system):
        mif("codegen", "--cache", repository.as_cache(tmp_path / f"cache-{len(repository.files)}-{system}"), "-o", lock, "--bundle")
        cache = f'(import {literal(PACKAGES)} {{ inherit overlays; system = "{system}"; }}).ivy-gather {literal(lock)}'
        return "-mif-bundle-" in nix.evaluate(f'"${{({cache}).lockedFiles."{repository.cache_dir}/{ALPHA}".source}}"')

    assert is_bundled("aarch64-darwin")
    repository.publish("Alpha", "2.0")
    assert is_bundled("x86_64-linux") and not is_bundled("aarch64-darwin")
