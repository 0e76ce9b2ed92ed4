# Rust and Node, and nixpkgs' helpers for their dependencies as its manual describes them.
# tests/e2e/support/toolchains.py adds the programs to the store of a test that asks for them.
{ lib, host }:
final:
let
  inherit (builtins) concatStringsSep filter readFile;
  lines = f: items: concatStringsSep "\n" (map f items);

  # The test has put each crate in the store, so this address is never asked.
  crate =
    { name, version, checksum, ... }:
    final.fetchurl {
      name = "crate-${name}-${version}.tar.gz";
      url = "https://repo.example/${name}";
      hash = checksum;
    };

  tarball =
    { resolved, integrity, ... }:
    final.runCommand (baseNameOf resolved) {
      nativeBuildInputs = [ final.curl ];
      outputHash = integrity;
      outputHashMode = "flat";
      impureEnvVars = lib.fetchers.proxyImpureEnvVars;
    } ''curl --silent --show-error --fail --location --insecure --output "$out" ${lib.escapeShellArg resolved}'';
in
{
  cargo = host "rust";
  rustc = host "rust";
  nodejs = host "nodejs";

  rustPlatform.importCargoLock =
    { lockFile }:
    final.runCommand "cargo-vendor-dir" { } ''
      install -D ${lockFile} "$out/Cargo.lock"
      ${lines (package: ''
        tar -xf ${crate package} -C "$out"
        echo '{"files":{},"package":"${package.checksum}"}' > "$out/${package.name}-${package.version}/.cargo-checksum.json"
      '') (filter (package: package ? source) (fromTOML (readFile lockFile)).package)}
    '';

  rustPlatform.cargoSetupHook = final.makeSetupHook { name = "cargo-setup-hook"; } (
    final.writeText "hook.sh" ''
      configureCargo() {
        mkdir -p .cargo
        cat >> .cargo/config.toml <<END
      source.crates-io.replace-with = "vendored"
      source.vendored.directory = "$cargoDeps"
      target.'cfg(unix)'.linker = "${final.gcc}/bin/cc"
      END
      }
      compareCargoLocks() {
        diff "''${cargoRoot-.}/Cargo.lock" "$cargoDeps/Cargo.lock"
      }
      postUnpackHooks+=(configureCargo)
      postPatchHooks+=(compareCargoLocks)
    ''
  );

  importNpmLock.buildNodeModules =
    { npmRoot, nodejs }:
    let
      lock = builtins.fromJSON (readFile (npmRoot + "/package-lock.json"));
      inStore = _: module: module // lib.optionalAttrs (module ? resolved) { resolved = "file:${tarball module}"; };
    in
    final.runCommand "node-modules"
      {
        nativeBuildInputs = [ nodejs ];
        lock = builtins.toJSON (lock // { packages = builtins.mapAttrs inStore lock.packages; });
      }
      ''
        export HOME=$TMPDIR npm_config_offline=true
        cp ${npmRoot + "/package.json"} package.json
        printf %s "$lock" > package-lock.json
        npm install --ignore-scripts
        find node_modules -type f -executable -exec sed -i '1s|^#!/usr/bin/env node|#!${nodejs}/bin/node|' {} +
        npm rebuild
        mkdir "$out"
        cp ${npmRoot + "/package-lock.json"} "$out/package-lock.json"
        mv package.json node_modules "$out"
      '';
}
