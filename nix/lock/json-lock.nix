# The files of mill-ivy-fetcher's JSON locks, versions 2 and 3.
{
  lib,
  fail,
  uniteListings,
}:
json:
let
  escape = import ./escape.nix;
  tag = name: text: "<${name}>${text}</${name}>";
  checksumEndings = import ../util/lines.nix ./checksum-endings.txt;
  known =
    builtins.elem (json.kind or null) [
      "mif-maven-lock"
      "mtf-maven-lock"
    ]
    && builtins.elem (json.version or null) [
      2
      3
    ];

  filesOf =
    directory: artifact:
    let
      run = if artifact.runs or [ ] == [ ] then { } else json.runs.${builtins.head artifact.runs} or { };
      repository =
        json.repositories.${run.repository or ""}
          or (fail "names no repository for `${directory}`" "Lock the project anew with `mif run`.");
      url = lib.removeSuffix "/" repository;
      root = escape (builtins.replaceStrings [ "://" ] [ "/" ] url);

      # The hash of a listing goes stale, and the versions beside it are all that a build needs.
      # A snapshot's listing has no versions beside it, and is fetched as the lock says.
      # These tags are all that unite-listings.nix reads. It writes the rest, and the order.
      listing = builtins.toFile "listing" (
        tag "groupId" (builtins.replaceStrings [ "/" ] [ "." ] (dirOf directory))
        + tag "artifactId" (baseNameOf directory)
        + toString (map (other: tag "version" (baseNameOf other)) versions)
      );
      isVersion = other: dirOf other == directory && builtins.match "[A-Za-z0-9._+~-]+" (baseNameOf other) != null;
      versions = builtins.filter isVersion (builtins.attrNames json.artifacts);
      download = name: hash: {
        inherit hash;
        name = import ./store-name.nix (escape name);
        url = "${url}/${directory}/${name}";
      };
      file =
        name: hash:
        rec {
          inherit root;
          path = "${root}/${escape "${directory}/${name}"}";
          key = path;
        }
        // (
          if name == "maven-metadata.xml" && !lib.hasSuffix "SNAPSHOT" directory then
            { listing = uniteListings directory [ listing ]; }
          else
            { download = download name hash; }
        );
      isChecksum = name: builtins.any (ending: lib.hasSuffix ending name) checksumEndings;
    in
    map (name: file name artifact.files.${name}) (
      builtins.filter (name: !isChecksum name) (builtins.attrNames artifact.files)
    );
in
if known then
  builtins.concatLists (lib.mapAttrsToList filesOf json.artifacts)
else
  fail "is JSON, but not a lock of version 2 or 3" "Lock the project anew with `mif run`."
