# A Coursier cache from locks.
{
  lib,
  buildPackages,
  configure-mill-env-hook,
  defaultMirrors,
}:
let
  # A cache and its launcher serve the machine that builds, also when it builds for another.
  inherit (buildPackages) callPackage;
  script = import ../util/script.nix { inherit lib; };
  lockedFiles = callPackage ../lock/locked-files.nix { };

  gather =
    {
      lockFile ? throw "mif: ivy-gather needs a lock.\nCall it as `ivy-gather ./lock.nix` or `ivy-gather { lockFile = ./lock.nix; }`.",
      fetchurl ? null,
      mirrors ? { },
      private ? [ ],
      overrides ? { },
      patchElf ? true,
    }:
    let
      locked = lockedFiles {
        inherit
          lockFile
          private
          overrides
          patchElf
          ;
        customFetchurl = fetchurl;
        mirrors = defaultMirrors // mirrors;
      };
      inherit (locked) files locks;
      headers = map (lock: lock.header) locks;
      paths = builtins.attrNames files;
      firstGroup = pattern: builtins.concatMap (path: lib.toList (builtins.match pattern path));
      matches = pattern: lib.unique (builtins.filter builtins.isString (firstGroup pattern paths));

      tools = map (header: header.tool) (builtins.filter (header: header ? tool) headers);
      toolsNamed = name: builtins.filter (tool: tool.name == name) tools;
      hasLauncher = tool: files ? ${tool.launcher or ""};
      launcher =
        name: candidates: otherwise:
        let
          tool = lib.findFirst hasLauncher null candidates;
        in
        if tool != null then
          callPackage ./launcher.nix {
            tool = tool.name;
            inherit (tool) version;
            jar = locked.checked tool.launcher;
            lockedFiles = files;
          }
        else if otherwise != null then
          otherwise
        else
          throw ''
            mif: the lock holds no launcher of ${name}.
            Lock the project again with `mif run`, or use a package from `millVersions` or nixpkgs.'';

      # A `//` merge keeps one header, so the files have the last word on which Mills would start.
      millVersions = lib.unique (
        map (tool: tool.version) (toolsNamed "mill")
        ++ builtins.concatMap (
          runtime: matches ".*/${builtins.replaceStrings [ "." ] [ "[.]" ] runtime}/([^/]+)/[^/]+[.]jar"
        ) (import ../util/lines.nix ./mill-runtimes.txt)
      );
      moduleJdks = callPackage ./module-jdks.nix { inherit configure-mill-env-hook; } headers;
      release = import ./mill-release.nix { inherit lib buildPackages; } millVersions;
      failureHook = callPackage ../failures/failure-hook.nix { } { inherit locks files; };
      repositories = builtins.concatMap (header: header.repositories or [ ]) headers;

      # A build that had its login when it was locked may have none offline, and look under the bare host.
      withoutUser = builtins.concatMap (
        path:
        let
          parts = builtins.match "(https?/)[^/]*%40(.*)" path;
        in
        lib.optional (parts != null) {
          name = builtins.concatStringsSep "" parts;
          value = files.${path};
        }
      ) paths;
    in
    callPackage ../fetching/link-tree.nix { } {
      name = "build-ivy-cache-env";
      prefix = "cache";
      files = builtins.listToAttrs withoutUser // files;
      propagated = [ configure-mill-env-hook ] ++ moduleJdks.hooks;
      hook =
        script
          {
            mifLockMills = toString millVersions;
            mifLockNamesMill = toString (toolsNamed "mill" != [ ]);
            mifLockRoots = toString (builtins.attrNames (builtins.groupBy (file: file.root) (builtins.attrValues files)));
            mifLockRepositories = toString repositories;
            mifLockUsesDefaults = toString (!builtins.all (header: header ? repositories) headers);
          }
          [
            ./check-mill-version.sh
            ./mirrors.sh
            ./ivy-gather.sh
          ]
        + failureHook;
      passthru = {
        inherit (locked) sources;
        inherit failureHook;
        lockedFiles = files;
        buildFiles = builtins.concatMap (header: builtins.attrNames (import ../lock/inputs.nix { inherit lib; } header).files) headers;
        lockedTools = tools;
        lockedMills = millVersions;
        moduleJdks = moduleJdks.homes;
        hasMill = builtins.any hasLauncher (toolsNamed "mill");
        mill = launcher "Mill" (toolsNamed "mill") release;
        launcher = launcher "its build tool" tools release;
      };
    };
in
lock: gather (if builtins.isAttrs lock && !lock ? outPath then lock else { lockFile = lock; })
