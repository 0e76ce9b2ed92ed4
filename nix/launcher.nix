# A build tool's JVM launcher, wrapped with a JRE.
{
  lib,
  runCommand,
  writeText,
  runtimeShell,
  unzip,
  jre,
  # "mill", "sbt" or "scala-cli".
  tool,
  version,
  jar,
  # The files of its lock, if it comes from one.
  lockedFiles ? { },
}:
let
  variables = {
    inherit jar tool;
    jre = jre.home or jre;
    self = builtins.placeholder "out";
  }
  // lib.optionalAttrs (tool == "mill") { millVersion = version; }
  // lib.optionalAttrs (tool == "sbt") {
    properties = toString (import ./lib/data.nix "sbt/properties");
    offline = lib.optionalString (lib.hasPrefix "1." version) "${./data/sbt/offline.sbt}";
    repositories = lib.optionalString (lockedFiles != { }) "${writeText "sbt-repositories" (
      import ./lib/sbt-repositories.nix { inherit lib; } lockedFiles
    )}";
  };
  scripts = [
    ./scripts/record-run.sh
  ]
  ++ {
    mill = [
      ./scripts/check-mill-version.sh
      ./scripts/mill.sh
      ./scripts/run-mill.sh
    ];
    sbt = [
      ./data/sbt/options.sh
      ./scripts/sbt.sh
      ./scripts/jar.sh
    ];
    scala-cli = [
      ./scripts/scala-cli.sh
      ./scripts/jar.sh
    ];
  }
  .${tool} or [ ./scripts/jar.sh ];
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
