# The text of sbt's repository file for a lock's files. Coursier's cache is laid out by address, so
# sbt has to ask the repositories that served them. src/tool/sbt/repositories.rs writes the same list.
{ lib }:
files:
let
  signs = builtins.genList (index: builtins.substring index 1 " #$%&+,:;<=>?@") 14;
  unescape = builtins.replaceStrings (map (import ../lock/escape.nix) signs) signs;
  address =
    root:
    let
      parts = builtins.match "([^/]+)/([^/]*%40)?(.*)" root;
    in
    "${builtins.head parts}://${unescape (builtins.elemAt parts 2)}/";
  ending =
    end:
    map address (
      builtins.attrNames (
        builtins.groupBy (file: file.root) (
          builtins.filter (file: lib.hasSuffix end file.path) (builtins.attrValues files)
        )
      )
    );
  ivyPattern = builtins.head (import ../util/lines.nix ./ivy-pattern.txt);
  entries = ending ".pom" ++ map (root: "${root}, ${ivyPattern}") (ending "/ivys/ivy.xml");
  line = index: "locked-${toString index}: ${builtins.elemAt entries index}, allowInsecureProtocol\n";
in
"[repositories]\nlocal\n"
+ builtins.concatStringsSep "" (builtins.genList line (builtins.length entries))
