# The Mill that a builder runs, on the JDK that it was given, and never downloading one.
{
  lib,
  buildPackages,
  # The user's choice, or null.
  mill,
  # The package set's `mill`, or null.
  fallbackMill,
}:
# `jdk` is the user's choice, or null.
{ cache, jdk }:
let
  takesJre = mill: mill ? override && lib.functionArgs mill.override ? jre;
  on = jre: mill: if jre != null && takesJre mill then mill.override { inherit jre; } else mill;

  fallbackVersion = lib.getVersion fallbackMill;
  fallbackFits = fallbackMill != null && builtins.elem fallbackVersion cache.lockedMills;
  # An overlay that sets `mill` to the lock's version, on a JDK of its own, knows better than the table.
  fallbackIsStock = takesJre fallbackMill && runsOn buildPackages.jre;
  release = import ../environment/mill-release.nix { inherit lib buildPackages; } (
    if fallbackFits then lib.optional fallbackIsStock fallbackVersion else cache.lockedMills
  );

  # That JDK also counts for the lock's own Mill. nixpkgs' package does not tell it, so each is tried.
  runsOn = jre: (builtins.tryEval ("${on jre fallbackMill}" == "${fallbackMill}")).value;
  overlaysJdk =
    if fallbackMill == null || !takesJre fallbackMill || fallbackIsStock then
      null
    else
      fallbackMill.jre or (lib.findFirst runsOn null (
        map (name: buildPackages.${name}) (
          builtins.filter (name: builtins.match "(jdk|jre|zulu|temurin-bin-)[0-9]*(_headless)?" name != null) (builtins.attrNames buildPackages)
        )
      ));

  chosen = on jdk (
    if mill != null then
      mill.__spliced.buildHost or mill
    else if cache.hasMill || fallbackMill == null then
      on (if jdk == null then overlaysJdk else null) cache.mill
    else if release != null then
      release
    else
      fallbackMill
  );

  # The cache's hook reads the version from the name, if that is a Mill's.
  wrapped =
    buildPackages.runCommand chosen.name or "mill"
      {
        preferLocalBuild = true;
        __structuredAttrs = false;
        wrapper =
          "#!${buildPackages.runtimeShell}\n"
          + import ../util/script.nix { inherit lib; } { mill = "${lib.getBin chosen}/bin/mill"; } [
            ../failures/record-run.sh
            ./run-mill.sh
          ];
      }
      ''
        mkdir -p "$out/bin" "$out/nix-support"
        printf %s "$wrapper" > "$out/bin/mill"
        chmod +x "$out/bin/mill"
        # Its other programs and its hooks come too.
        echo ${chosen} > "$out/nix-support/propagated-build-inputs"
      '';
in
if chosen ? usesSystemJdk then chosen else wrapped
