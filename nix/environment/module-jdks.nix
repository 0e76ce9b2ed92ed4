# Gives the modules that ask Coursier for a JDK one of nixpkgs. src/isolation/own_index.rs does the same while mif runs.
{
  lib,
  buildPackages,
  configure-mill-env-hook,
}:
# The headers of the locks.
headers:
let
  asking = builtins.filter (header: header ? jdks && header ? tool.launcher) headers;
  numbers = lib.unique (builtins.concatMap (header: builtins.attrValues header.jdks.names) asking);
  homeOf =
    number:
    let
      name = "jdk${toString number}";
      jdk = buildPackages.${name} or (throw "mif: a module asks for JDK ${toString number}, and this nixpkgs has no `${name}`.\nChoose another in the build, and run: mif run");
    in
    jdk.home or jdk;
  jdks = {
    homes = lib.genAttrs (map toString numbers) homeOf;
    systems = import ../util/lines.nix ./jdk-systems.txt;
    indices = map (header: header.jdks // { inherit (header.tool) launcher; }) asking;
  };
  hook =
    buildPackages.runCommand "mif-module-jdks"
      {
        jdks = builtins.toJSON jdks;
        preferLocalBuild = true;
        __structuredAttrs = false;
      }
      ''
        ${import ../util/python.nix { inherit (buildPackages) python3; } ./jvm_index.py} "$out" "$jdks"
        mkdir "$out/nix-support"
        echo ${configure-mill-env-hook} >"$out/nix-support/propagated-build-inputs"
        { echo "mifJdks+=($out)"; cat ${./module-jdks.sh}; } >"$out/nix-support/setup-hook"
      '';
in
{
  # The home of each JDK, by its number.
  inherit (jdks) homes;
  hooks = lib.optional (asking != [ ]) hook;
}
