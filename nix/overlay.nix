# docs/nix.md describes each attribute.
final: prev: {
  mill-ivy-fetcher = final.callPackage ./package.nix { };

  ivy-gather = final.callPackage ./ivy-gather.nix { defaultMirrors = { }; };
  mkMavenRepository = final.callPackage ./maven-repository.nix { };

  # `mill = null` stands for the lock's own Mill. `.override { mill = ...; }` picks another.
  publishMillJar = final.callPackage ./publish-mill-jar.nix {
    mill = null;
    fallbackMill = final.buildPackages.mill or null;
  };
  buildMillApplication = final.callPackage ./build-mill-application.nix {
    mill = null;
    fallbackMill = final.buildPackages.mill or null;
  };

  publishSbtJar = final.callPackage ./publish-sbt-jar.nix { };
  buildSbtApplication = final.callPackage ./build-sbt-application.nix { };

  buildLockedJars = final.callPackage ./build-jars.nix { };

  configure-mill-env-hook = final.callPackage ./configure-mill-env-hook.nix { };
  add-determinism-hook = final.callPackage ./add-determinism-hook.nix { };
  mill-ivy-env-shell-hook = builtins.readFile ./hooks/shell.sh;
}
