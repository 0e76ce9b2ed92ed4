# The builders' arguments that mif.toml and mif.json ask for, and why the project cannot be built, if so.
{ lib, pkgs }:
{
  facts,
  choices,
  top,
  # From a path of mif.toml to one of the repository, or null.
  locate,
}:
let
  number = facts.jdk or choices.jdk;
  jdkName = "jdk${lib.optionalString (number != 0) (toString number)}";
  jdkOf =
    packages: name:
    packages.${name} or (throw "mif: this nixpkgs has no `${name}`.\nChoose another JDK in the build or with `jdk` in mif.toml, and run: mif run");

  packageAt = path: builtins.foldl' (set: name: set.${name} or null) pkgs.buildPackages (lib.splitString "." path);
  programs = builtins.partition (path: packageAt path ? outPath) choices.programs;

  isPresent = path: locate path != null && builtins.pathExists (top + "/${locate path}");
  libraries = builtins.partition isPresent choices.local-libraries;
  lostLibraries = builtins.filter (path: locate path != null) libraries.wrong;
  needsOverride = choices.needs-local-library || lostLibraries != libraries.wrong;
in
{
  arguments = {
    jdk = jdkOf pkgs.buildPackages jdkName;
    env = builtins.mapAttrs (_: value: if builtins.isBool value then lib.boolToString value else toString value) choices.variables;
    nativeBuildInputs = map packageAt programs.right;
    localLibraries = map (
      path:
      builtins.path {
        name = "local-library";
        path = top + "/${locate path}";
      }
    ) libraries.right;
  };
  jre = jdkOf pkgs (jdkName + lib.optionalString choices.headless "_headless");

  # These fail a build and not its evaluation, so that the development shell still opens.
  refusals =
    overrides:
    map (path: "mif: nixpkgs has no package `${path}`.\nCorrect `programs` in mif.toml.") programs.wrong
    ++ map (path: "mif: Nix's copy of the project lacks the local library ${path}.\n`git add` it, or correct `local-libraries` in mif.toml.") lostLibraries
    ++ lib.optional (needsOverride && overrides.localLibraries or [ ] == [ ]) ''
      mif: the build needs a library that is in no repository, and that the lock cannot hold.
      Give mifProject its package: overrides.localLibraries = [ inputs.LIBRARY.packages.''${system}.library ];'';
}
