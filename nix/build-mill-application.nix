# Packages a Mill module, and installs it with a wrapper in bin/.
{
  lib,
  callPackage,
  buildPackages,
  jre,
  mill,
  fallbackMill,
}:
let
  steps =
    {
      # "" is the root module.
      module,
      packager,
      testTargets ? [ (lib.removePrefix "." "${module}.__.testCached") ],
      ...
    }:
    let
      # Only these commands tell where the result of any module's task is.
      show = tasks: ''mill -i showNamed ${lib.escapeShellArg (lib.removePrefix "." "${module}.${tasks}")} >"$mifPackage/answers.json"'';
      facts = "forkArgs,forkEnv,allLocalMainClasses";
    in
    {
      modules = [ module ];
      build = ''
        env -0 >"$mifPackage/variables"
        ${
          if packager == "classpath" then
            show "{runClasspath,finalMainClassOpt,${facts}}"
          else if packager == "assembly" then
            show "{assembly,${facts}}"
          else
            # Any module with a task of that name will do.
            "${show "{assembly,forkArgs}"} || ${show "assembly"}"
        }
      '';
      check = (import ./lib/commands.nix { inherit lib; }).mill.run testTargets;
    };
in
arguments:
callPackage ./lib/application.nix { inherit jre; } {
  inherit steps;
  builder = "buildMillApplication";
  packagers = [
    "assembly"
    "classpath"
  ];
  chooseTool =
    build:
    import ./lib/choose-mill.nix { inherit lib buildPackages; } (build // { inherit mill fallbackMill; });
  ownArguments = [ "module" ];
} arguments
