# What buildMillApplication and buildSbtApplication share: a derivation with a wrapper in bin/.
{
  lib,
  callPackage,
  buildPackages,
  stdenvNoCC,
  runtimeShell,
  jre,
}@packages:
{
  chooseTool,
  ownArguments,
  builder,
  packagers,
  # The programs that a packager's start script calls.
  scriptTools ? [ ],
  # A function of the tool and the user's arguments, which gives `build`, `check` and `modules`. The build leaves its
  # answers, which programs/install_program.py describes, in the folder $mifPackage.
  steps,
}:
let
  defaults =
    {
      pname,
      version,
      src,
      lockFile,
      jdk ? null,
      jre ? if jdk == null then packages.jre else jdk,
      jvmFlags ? [ ],
      packager ? null,
      mainClass ? null,
      ...
    }@arguments:
    { tool, ... }:
    let
      program = arguments.meta.mainProgram or pname;
      own = steps tool (arguments // { inherit packager mainClass; });
      wishes = builtins.toJSON {
        inherit pname program mainClass;
        inherit (stdenvNoCC.hostPlatform) system;
        jre = "${jre}";
        jvmFlags = map toString jvmFlags;
        shell = runtimeShell;
        scriptPath = lib.optionals (packager != "classpath") (map (tool: "${lib.getBin tool}/bin") scriptTools);
      };
    in
    own
    // {
      build =
        if packager != null && !builtins.elem packager packagers then
          throw "mif: ${builder} `${pname}` has the packager `${toString packager}`.\nChoose one of: ${toString packagers}."
        else
          ''
            mifPackage=$NIX_BUILD_TOP/mif-package
            mkdir -p "$mifPackage"
            ${own.build}
          '';
      installPhase = ''
        runHook preInstall
        ${import ../util/script.nix { inherit lib; } {
          mifInstall = import ../util/python.nix { inherit (buildPackages) python3; } ../programs/install_program.py;
          mifWishes = wishes;
        } [ ./install-program.sh ]}
        runHook postInstall
      '';
      meta.mainProgram = program;
    };
in
callPackage ./locked-derivation.nix { } {
  inherit chooseTool defaults;
  ownArguments = ownArguments ++ [
    "jre"
    "jvmFlags"
    "packager"
    "mainClass"
  ];
}
