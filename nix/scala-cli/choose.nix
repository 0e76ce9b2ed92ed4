# The Scala CLI that a project runs: the lock's launcher, or else nixpkgs'. Neither starts Bloop.
{ lib, buildPackages }:
{ cache, jdk }:
let
  script = import ../util/script.nix { inherit lib; };
  locked = lib.findFirst (tool: tool.name == "scala-cli") { } cache.lockedTools;
  stock =
    buildPackages.scala-cli
      or (throw "mif: the lock holds no launcher of Scala CLI, and this nixpkgs has no `scala-cli`.\nName a repository that has the launcher in COURSIER_REPOSITORIES, and run: mif run");
  onJdk = if jdk != null && lib.functionArgs stock.override or (_: null) ? jre then stock.override { jre = jdk; } else stock;
  version = lib.getVersion stock;

  wrapped =
    buildPackages.runCommand "scala-cli-${version}"
      {
        pname = "scala-cli";
        preferLocalBuild = true;
        __structuredAttrs = false;
        wrapper =
          "#!${buildPackages.runtimeShell}\n"
          + script (
            import ../environment/scala-cli.nix { inherit lib; } {
              inherit version;
              inherit (cache) lockedFiles;
              allowsBloop = false;
            }
            // {
              program = "${lib.getBin onJdk}/bin/scala-cli";
              jre = jdk.home or buildPackages.jre.home;
            }
          ) [ ../failures/record-run.sh ../environment/scala-cli.sh ./stock.sh ];
        hook = script { mifStockScalaCli = version; mifLockedScalaCli = locked.version or "unknown"; } [ ./stock-hook.sh ];
      }
      ''
        mkdir -p "$out/bin" "$out/nix-support"
        printf %s "$wrapper" > "$out/bin/scala-cli"
        chmod +x "$out/bin/scala-cli"
        printf %s "$hook" > "$out/nix-support/setup-hook"
      '';
in
if cache.lockedFiles ? ${locked.launcher or ""} then
  cache.launcher.override ({ allowsBloop = false; } // lib.optionalAttrs (jdk != null) { jre = jdk; })
else
  wrapped
