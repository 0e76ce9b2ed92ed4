# What buildMillApplication and buildSbtApplication share: a derivation with a wrapper in bin/.
{
  lib,
  pkgs,
  callPackage,
  buildPackages,
  stdenvNoCC,
  runtimeShell,
  coreutils,
  jre,
}@packages:
{
  chooseTool,
  ownArguments,
  builder,
  packagers,
  # The programs that a packager's start script calls.
  scriptTools ? [ ],
  # A function of the tool and the user's arguments, which gives `build`, `check` and `modules`. The build leaves
  # program.json, which programs/program.py describes, in the folder $mifPackage. Or it leaves what `describe` makes it of.
  steps,
}:
let
  defaults =
    {
      pname,
      version,
      src,
      lockFile,
      mifCache,
      jdk ? null,
      jre ? if jdk == null then packages.jre else jdk,
      jvmFlags ? [ ],
      packager ? null,
      mainClass ? null,
      fallbackMainClass ? null,
      mainClassOptional ? false,
      writes ? [ ],
      callerWins ? true,
      ...
    }@arguments:
    { tool, ... }:
    let
      program = arguments.meta.mainProgram or pname;
      own = steps tool (arguments // { inherit packager mainClass; });
      # A `jre` of the user's wins over the JDK that a module asks for.
      jreOf = if arguments ? jre then arguments.jre.ofModule or (_: jre) else number: pkgs."jdk${toString number}";
      settings = builtins.toJSON {
        inherit pname program mainClass;
        inherit fallbackMainClass mainClassOptional;
        inherit writes callerWins;
        inherit (stdenvNoCC.hostPlatform) system;
        jre = "${jre}";
        moduleJdks = lib.mapAttrsToList (number: home: { inherit home; jre = "${jreOf (lib.toInt number)}"; }) mifCache.moduleJdks;
        jvmFlags = map toString jvmFlags;
        shell = runtimeShell;
        coreutils = "${lib.getBin coreutils}/bin";
        scriptPath = lib.optionals (packager != "classpath") (map (tool: "${lib.getBin tool}/bin") scriptTools);
      };
    in
    builtins.removeAttrs own [ "describe" ]
    // {
      build =
        if packager != null && !builtins.elem packager packagers then
          throw "mif: ${builder} `${pname}` has the packager `${toString packager}`.\nChoose one of: ${toString packagers}."
        else
          ''
            mifPackage=$NIX_BUILD_TOP/mif-package
            mkdir -p "$mifPackage"
            (
              mifRespellVariables
              ${own.build}
            )
          '';
      installPhase = ''
        runHook preInstall
        mifPackage=$NIX_BUILD_TOP/mif-package
        ${own.describe or ""}
        ${import ../util/script.nix { inherit lib; } {
          mifInstall = import ../util/python.nix { inherit (buildPackages) python3; } ../programs/install_program.py;
          mifInstallSettings = settings;
        } [ ./install-program.sh ]}
        runHook postInstall
        ${import ../results/keep.nix { inherit lib; inherit (buildPackages) python3; } "filled" "the module has neither classes nor resources, so the package would be empty.\nName another module, or `git add` its sources." ""}
      '';
      meta.mainProgram = program;
    };
in
callPackage ./locked-derivation.nix { } {
  inherit chooseTool defaults;
  ownArguments = ownArguments ++ import ./application-arguments.nix;
}
