# The builder of a package that holds what a task returns, or what it leaves at `path`.
{
  lib,
  callPackage,
  buildPackages,
}:
{
  chooseTool,
  # The build tool's commands.nix.
  commands,
  task,
  args,
  path,
}:
let
  inherit (buildPackages) python3;
  keep = import ./keep.nix { inherit lib python3; };
  quoted = lib.escapeShellArg;
in
callPackage ../packaging/locked-derivation.nix { } {
  inherit chooseTool;
  ownArguments = [ ];
  defaults = arguments: _: {
    build = ''
      mifUnpackFirtool
      ${if path == null then commands.result { inherit python3 task args; } else commands.task task args}
    '';
    check = "";
    installPhase = ''
      runHook preInstall
      ${
        if path == null then
          keep "returned" "the task `${task}` has returned no file with contents.\nHave it return its file or folder, or name that with `path` in mif.toml." ''"$NIX_BUILD_TOP/mif-returned"''
        else
          keep "path" "the task `${task}` has written nothing to ${path}.\nCorrect `path` in mif.toml. It starts in the project's folder."
            ''${quoted "./${path}"} "$src"/${quoted "${arguments.projectDir or "."}/${path}"}''
      }
      runHook postInstall
      mifNormalizeJars
      mifRefuseStagePaths
    '';
    # The files stay where the task has put them, and as it has written them.
    dontFixup = true;
  };
}
