# The attributes that make a derivation start from stages.
#
# A stage is the derivation itself, with fewer sources and without all that happens after compiling. It keeps the
# files that the build tool has written, and the next starts from those. So derivations that compile alike share
# their stages, and one whose arguments affect compiling has its own.
{ lib, stdenvNoCC }:
{
  # From project/project.nix or released-plan.nix. `stages` are those of chain.nix, and `ends` those to start from.
  plan,
  arguments,
  finalAttrs,
  # The builder's shell code, or null if the user has replaced it.
  build,
}:
let
  # Only Linux's sandbox gives each build the same folder, which the tools' files name.
  mayStage = arguments.staged or true && stdenvNoCC.buildPlatform.isLinux;
  source = plan.sourceFor {
    isWhole = !mayStage;
    hasTests = finalAttrs.doCheck or false;
  };
  hasOwnSource = "${finalAttrs.src}" == "${source.src}";
  ends = lib.optionals (mayStage && plan.ends != [ ] && hasOwnSource) plan.ends;

  later = import ../util/lines.nix ./after-compiling.txt;
  compiling = builtins.removeAttrs finalAttrs later;
  # Shell code of the user's that has one of these variables must find it in a stage too.
  texts = builtins.filter builtins.isString (builtins.attrValues (builtins.removeAttrs compiling naming));
  naming = [
    "pname"
    "version"
  ];
  isMentioned = name: builtins.any (text: builtins.length (builtins.split "[$][{]?${name}" text) > 1) texts;
  common = builtins.removeAttrs compiling (builtins.filter (name: plan.isShared && !isMentioned name) naming);

  derivations = builtins.mapAttrs (
    name: stage:
    stdenvNoCC.mkDerivation (
      common
      // stage.attributes or { }
      // {
        name = "${if plan.isShared then "mif" else arguments.pname or arguments.name}-${name}";
        inherit (stage.source) src;
        mifPlaceholders = stage.source.placeholders;
        mifPrevious = lib.optionalString (stage.previous != null) "${derivations.${stage.previous}}";
        mifIsStage = true;
        mifCompiles = builtins.toFile "folders" (lib.concatLines stage.compiles);
        mifModuleCount = stage.moduleCount or 0;
        buildPhase = ''
          runHook preBuild
          ${import ./on-handed-work.nix stage.command}
          mifEndStage
        '';
        installPhase = "mifEndStage";
      }
    )
  ) plan.stages;
in
plan.attributes
// {
  inherit (source) src;
  mifPlaceholders = lib.optionalString (source.placeholders != "" && hasOwnSource) source.placeholders;
  mifPrevious = toString (map (name: derivations.${name}) ends);
  mifIsBuilt = ends == [ "compiled" ] && plan.stages.compiled.command == build;
  # The default phase would run a `configure` that the repository has for some other purpose.
  configurePhase = arguments.configurePhase or "runHook preConfigure; runHook postConfigure";
}
