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
  # Whether Scala CLI may start Bloop where nothing else can compile the sources.
  allowsBloop ? true,
}:
let
  variables = {
    inherit jar tool;
    jre = jre.home or jre;
    self = builtins.placeholder "out";
    millBuildFiles = toString (import ../util/lines.nix ./mill-build-files.txt);
  }
  // lib.optionalAttrs (tool == "mill") { millVersion = version; }
  // lib.optionalAttrs (tool == "scala-cli") (import ./scala-cli.nix { inherit lib; } { inherit version lockedFiles allowsBloop; })
  // lib.optionalAttrs (tool == "sbt") {
    properties = toString (import ../util/lines.nix ../sbt/properties.txt);
    offline = lib.optionalString (lib.hasPrefix "1." version) "${../sbt/offline.sbt}";
    repositories = lib.optionalString (lockedFiles != { }) "${writeText "sbt-repositories" (
      import ../sbt/repositories.nix { inherit lib; } lockedFiles
    )}";
  };
  scripts = [
    ../failures/record-run.sh
    ./in-shell.sh
  ]
  ++ {
    mill = [
      ./check-mill-version.sh
      ../mill/mill.sh
      ../mill/run-mill.sh
    ];
    sbt = [
      ../sbt/options.sh
      ../sbt/sbt.sh
      ./jar.sh
    ];
    scala-cli = [
      ./scala-cli.sh
      ./jar.sh
    ];
  }
  .${tool} or [ ./jar.sh ];
in
runCommand "${tool}-${version}" {
  pname = tool;
  inherit version jar;
  nativeBuildInputs = [ unzip ];
  __structuredAttrs = false;
  preferLocalBuild = true;
  wrapper = "#!${runtimeShell}\n" + import ../util/script.nix { inherit lib; } variables scripts;
  passthru = {
    inherit jre;
    usesSystemJdk = true;
  };
  meta = {
    description = "The JVM launcher of ${tool} ${version}";
    mainProgram = tool;
    platforms = lib.platforms.unix;
  };
} (builtins.readFile ./install-launcher.sh)
