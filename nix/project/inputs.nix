# The builders' arguments that mif.toml and mif.json ask for, and why the project cannot be built, if so.
{ lib, pkgs }:
{
  facts,
  choices,
  cache,
  top,
  # From a path of mif.toml to one of the repository, or null.
  locate,
}:
let
  number = facts.jdk or choices.jdk;
  nameOf = number: "jdk${lib.optionalString (number != 0) (toString number)}";
  jreOf = number: jdkOf pkgs (nameOf number + lib.optionalString choices.headless "_headless");
  jdkOf =
    packages: name:
    packages.${name} or (throw "mif: this nixpkgs has no `${name}`.\nChoose another JDK in the build or with `jdk` in mif.toml, and run: mif run");

  packageAt = path: builtins.foldl' (set: name: set.${name} or null) pkgs.buildPackages (lib.splitString "." path);
  programs = builtins.partition (path: packageAt path ? outPath) choices.programs;

  isPresent = path: locate path != null && builtins.pathExists (top + "/${locate path}");
  libraries = builtins.partition isPresent choices.local-libraries;
  lostLibraries = builtins.filter (path: locate path != null) libraries.wrong;
  needsOverride = choices.needs-local-library || lostLibraries != libraries.wrong;

  inherit (pkgs.stdenvNoCC.hostPlatform) system;
  programInputs = overrides: builtins.filter (input: input ? name) (map packageAt programs.right ++ overrides.nativeBuildInputs or [ ]);
  rows = map (lib.splitString " ") (import ../util/lines.nix ../programs/firtool-systems.txt);
  classifiers = builtins.tail (lib.findFirst (row: builtins.head row == system) [ system ] rows);
  firtools = builtins.filter (lib.hasInfix "/llvm-firtool/") (builtins.attrNames cache.lockedFiles);
  hasJarBeside = pom: builtins.any (classifier: cache.lockedFiles ? "${lib.removeSuffix ".pom" pom}-${classifier}.jar") classifiers;
  lacksFirtool = !builtins.all hasJarBeside (builtins.filter (lib.hasSuffix ".pom") firtools);
in
{
  arguments = {
    jdk = jdkOf pkgs.buildPackages (nameOf number);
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
  # Unlike a `jre` of the user's, it gives way to the JDK that a module asks for.
  jre = jreOf number // { ofModule = jreOf; };

  # Why the project's code cannot run on this system.
  lacksToRun =
    overrides:
    lib.optional (lacksFirtool && !builtins.any (input: lib.getName input == "circt") (programInputs overrides) && !overrides ? env.CHISEL_FIRTOOL_PATH) ''
      mif: Chisel needs firtool, and the lock has none for ${system}.
      In the project, run: mif run --platform ${system}
      If that finds none, run: mif add program circt'';

  # These fail a build and not its evaluation, so that the development shell still opens.
  refusals =
    overrides:
    map (path: "mif: nixpkgs has no package `${path}`.\nCorrect `programs` in mif.toml.") programs.wrong
    ++ map (path: "mif: Nix's copy of the project lacks the local library ${path}.\n`git add` it, or correct `local-libraries` in mif.toml.") lostLibraries
    ++ lib.optional (needsOverride && overrides.localLibraries or [ ] == [ ]) ''
      mif: the build needs a library that is in no repository, and that the lock cannot hold.
      Give mifProject its package: overrides.localLibraries = [ inputs.LIBRARY.packages.''${system}.library ];'';
}
