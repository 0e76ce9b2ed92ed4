# Compiles a Scala CLI project, and installs it with a wrapper in bin/.
{
  pkgs,
  commands,
  choose,
}:
pkgs.callPackage ../packaging/application.nix { } {
  builder = "the Scala CLI package";
  packagers = [
    "assembly"
    "classpath"
  ];
  chooseTool = choose;
  ownArguments = [ "module" ];
  steps =
    _:
    {
      packager,
      testTargets ? [ "test" ],
      ...
    }:
    {
      build = commands.program packager;
      # The package has a copy of the sources, and a script among them would bring Scala CLI along.
      dontPatchShebangs = true;
      check = commands.run testTargets;
    };
}
