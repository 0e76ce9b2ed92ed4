# Builds mif and every example with real nixpkgs, for which the test suite has only a stand-in.
# This workflow has not run yet.
name: examples

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  examples:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: cachix/install-nix-action@v31
        with:
          # macOS has the sandbox off by default, and a build could then download what its lock lacks.
          extra_nix_config: |
            sandbox = true
            sandbox-fallback = false
      - name: Build mif
        run: nix build --print-build-logs --out-link "$RUNNER_TEMP/mif"
      - name: Lock and build the examples, and compare their programs with `run`
        run: MIF="$RUNNER_TEMP/mif/bin/mif" nix develop --command .ci/examples
