# A build tool's JVM launcher, wrapped with a JRE.
{
  lib,
  runCommand,
  runtimeShell,
  unzip,
  jre,
  # "mill", "sbt" or "scala-cli".
  tool,
  version,
  jar,
}:
let
  isMill = tool == "mill";
  variables = {
    inherit jar tool;
    jre = jre.home or jre;
    self = builtins.placeholder "out";
  }
  // lib.optionalAttrs isMill { millVersion = version; };
  scripts =
    if isMill then
      [
        ./scripts/check-mill-version.sh
        ./scripts/record-run.sh
        ./scripts/mill.sh
        ./scripts/run-mill.sh
      ]
    else
      [
        ./scripts/record-run.sh
        ./scripts/jar.sh
      ];
in
runCommand "${tool}-${version}" {
  pname = tool;
  inherit version jar;
  nativeBuildInputs = [ unzip ];
  __structuredAttrs = false;
  preferLocalBuild = true;
  wrapper = "#!${runtimeShell}\n" + import ./lib/script.nix { inherit lib; } variables scripts;
  passthru = {
    inherit jre;
    usesSystemJdk = true;
  };
  meta = {
    description = "The JVM launcher of ${tool} ${version}";
    mainProgram = tool;
    platforms = lib.platforms.unix;
  };
} (builtins.readFile ./scripts/install-launcher.sh)
