# shellcheck shell=bash disable=SC2154
installShellCompletion() { install -Dm644 -t "$out/share/completions" "$@"; }
installManPage() { install -Dm644 -t "$out/share/man/man1" "$@"; }
