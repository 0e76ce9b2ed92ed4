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
    tool:
    {
      # "" is the root module.
      module,
      packager,
      mifCache,
      testTargets ? [ (lib.removePrefix "." "${module}.__.testCached") ],
      ...
    }:
    let
      # Only these commands tell where the result of any module's task is.
      show = tasks: ''
        echo ${tasks} >"$mifPackage/tasks"
        mill -i showNamed ${lib.escapeShellArg (lib.removePrefix "." "${module}.${if tasks == "assembly" then tasks else "{${tasks}}"}")} >"$mifPackage/answers.json"'';
      version = lib.getVersion tool;
      ofJdk = lib.optionalString (mifCache.moduleJdks != { } && !lib.hasPrefix "0." version) ",javaHome";
      facts = "forkArgs,forkEnv,forkWorkingDir,finalMainClassOpt${lib.optionalString (!lib.hasPrefix "0.11." version) ",allLocalMainClasses"}${ofJdk}";
    in
    {
      modules = [ module ];
      build = ''
        env -0 >"$mifPackage/variables"
        ${
          if packager == "classpath" then
            show "runClasspath,${facts}"
          else if packager == "assembly" then
            show "assembly,${facts}"
          else
            # Any module with a task of that name will do.
            ''
              ${show "assembly,forkArgs${ofJdk}"} || {
                ${show "assembly"}
                echo "mif: warning: Mill has given no forkArgs for this module, so the program gets no options." >&2
              }''
        }
      '';
      describe = ''
        ${import ../util/python.nix { inherit (buildPackages) python3; } ./write_program.py} "$mifPackage" ${lib.escapeShellArg version}
      '';
      check = (import ./commands.nix { inherit lib; }).run testTargets;
    };
in
arguments:
callPackage ../packaging/application.nix { inherit jre; } {
  inherit steps;
  builder = "buildMillApplication";
  packagers = [
    "assembly"
    "classpath"
  ];
  chooseTool = import ./choose.nix { inherit lib buildPackages mill fallbackMill; };
  ownArguments = [ "module" ];
} arguments
