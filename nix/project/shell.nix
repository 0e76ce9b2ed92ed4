# The development shell of a project, which has what its check has, and what an editor asks for.
{ pkgs }:
{
  check,
  plan,
  src,
  overrides,
}:
let
  inherit (pkgs) lib;
  inherit (plan) choices;
  lock = src + "/editor-lock.nix";
  hasEditor =
    choices.editor
    && lib.warnIf (!builtins.pathExists lock) "mif: mif.toml has `editor = true`, and Nix sees no editor-lock.nix. Run: mif run; git add editor-lock.nix" (builtins.pathExists lock);
  # The project's mirrors and its fetcher serve this lock too.
  settings = builtins.intersectAttrs { fetchurl = null; mirrors = null; private = null; } (
    if builtins.isAttrs plan.lock then plan.lock else { }
  );
  # Mill takes the newer of its own version, which is locked, and this one, which stands for the one that an editor asks for.
  semanticDb = lib.optionalAttrs (hasEditor && plan.facts.tool == "mill") {
    SEMANTICDB_VERSION = "0.0.0";
    JAVASEMANTICDB_VERSION = "0.0.0";
  };
  env = semanticDb // plan.inputs.arguments.env // overrides.env or { };
in
pkgs.mkShell {
  inherit env;
  inputsFrom = [ check ];
  buildInputs = lib.optional hasEditor (pkgs.ivy-gather (settings // { lockFile = lock; }));
  shellHook =
    import ../util/script.nix { inherit lib; } {
      mifSubfolder = plan.facts.subfolder or "";
      mifVariables = toString (builtins.attrNames env);
    } [ ]
    + "\n"
    + pkgs.mill-ivy-env-shell-hook;
}
