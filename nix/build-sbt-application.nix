# Packages an sbt project, and installs it with a wrapper in bin/.
{
  lib,
  callPackage,
  runtimeShell,
  jre,
  coreutils,
  gawk,
  gnugrep,
  gnused,
}:
let
  # The programs that native-packager's start script calls.
  scriptTools = [
    coreutils
    gawk
    gnugrep
    gnused
  ];
  script = import ./lib/script.nix { inherit lib; };
  packagers = [
    "assembly"
    "stage"
    "classpath"
  ];

  steps =
    {
      pname,
      jre,
      jvmFlags,
      # "" is the root project.
      project ? "",
      packager ? null,
      mainClass ? null,
      testTargets ? [ (lib.removePrefix "/" "${project}/test") ],
      ...
    }:
    {
      buildPhase =
        if packager != null && !builtins.elem packager packagers then
          throw "mif: buildSbtApplication `${pname}` has the packager `${toString packager}`.\nChoose one of: ${toString packagers}."
        else
          ''
            runHook preBuild
            ${script {
              mifProject = project;
              mifPackager = toString packager;
              mifMainClass = toString mainClass;
              mifSettings = ./scripts/package.sbt;
            } [ ./scripts/package-sbt.sh ]}
            runHook postBuild
          '';
      checkPhase = ''
        runHook preCheck
        sbt ${lib.escapeShellArgs testTargets}
        runHook postCheck
      '';
      install = script {
        mifName = pname;
        mifShell = runtimeShell;
        mifScriptPath = builtins.concatStringsSep "" (map (tool: ":${lib.getBin tool}/bin") scriptTools);
        mifScriptFlags = lib.escapeShellArgs (
          [
            "-java-home"
            jre
          ]
          ++ map (flag: "-J${flag}") jvmFlags
        );
      } [ ./scripts/install-sbt.sh ];
    };
in
arguments:
callPackage ./lib/application.nix { inherit jre; } {
  inherit steps;
  chooseTool = import ./lib/choose-sbt.nix;
  ownArguments = [
    "project"
    "packager"
    "mainClass"
  ];
} arguments
