# Reads one lock, in any form, as plain data: `{ file, header, files, parts, private }`, where `parts` are
# its bundles and `private` its repositories that need a login.
#
# Each file has `path`, its place in a Coursier cache; `root`, the part of that path which is its
# repository; `key`, its name in the lock; and one of
#   `download`   the arguments of a flat fetchurl,
#   `directory`  those of an old lock's fetchurl, which yields a directory holding `member`,
#   `listing`    a version listing that needs no download.
{ lib, uniteListings }:
lockFile:
let
  newestFormat = 1;
  fail = cause: fix: throw "mif: the lock ${toString lockFile} ${cause}.\n${fix}";

  byteOrderMark = builtins.fromJSON ''"\uFEFF"'';
  saved = builtins.readFile lockFile;
  text = lib.removePrefix byteOrderMark saved;
  isJson = builtins.match "[[:space:]]*[{][[:space:]]*\".*" (builtins.substring 0 200 text) != null;

  # In a flake, Nix 2.8 reads a file that it has just written only if it is told the hash.
  unmarked = builtins.path {
    name = "lock.nix";
    path = builtins.toFile "lock.nix" text;
    recursive = false;
    sha256 = builtins.hashString "sha256" text;
  };
  function = import (if text == saved then lockFile else unmarked);
  entries =
    if builtins.isFunction function then
      function {
        fetchurl = {
          __functor = _: arguments: { inherit arguments; };
          annotate = root: file: { inherit root file; };
          # Each file brings its lock's bundles along, so that they survive a merge with `//`.
          withBundles = bundles: root: file: { inherit root file bundles; };
        };
      }
    else
      fail "is not a function of `{ fetchurl }`" "Write it with `mif run`.";
  header = entries.mif or { };
  bundles = lib.unique (builtins.catAttrs "bundles" (builtins.attrValues entries));

  filesOf =
    key: entry:
    if entry ? root then
      [
        (
          {
            inherit key;
            inherit (entry) root;
            path = key;
          }
          // (
            if entry.file ? arguments then { download = entry.file.arguments; } else { listing = entry.file; }
          )
        )
      ]
    else if entry ? arguments.passthru.installPath then
      import ./old-directory.nix { inherit lib; } key entry.arguments
    else
      fail "has the entry `${key}`, which no form of lock has" "Write the lock anew with `mif run --force`.";

  lock =
    if isJson then
      {
        header = { };
        files = import ./json-lock.nix { inherit lib fail uniteListings; } (builtins.fromJSON text);
      }
    else if header.format or newestFormat > newestFormat then
      fail "has format ${toString header.format}, and this library reads up to ${toString newestFormat}" "Please upgrade mif: update the flake input that provides its overlay, or run `mif init --update` if the project has a copy of it."
    else
      {
        inherit header;
        parts = builtins.concatMap (it: it.parts or [ ]) bundles;
        private = builtins.concatMap (it: it.private or [ ]) bundles;
        files = builtins.concatLists (lib.mapAttrsToList filesOf (builtins.removeAttrs entries [ "mif" ]));
      };

  checked =
    file:
    if
      builtins.match "[A-Za-z][A-Za-z0-9.%-]*/[^\n]+" file.path != null
      && !lib.hasPrefix "file/" file.path
      && builtins.match ".*/[.][.]?(/.*)?" file.path == null
    then
      file
    else
      fail "has the path `${file.path}`, which is not inside a Coursier cache" "Write the lock anew with `mif run --force`.";
in
if builtins.isPath lockFile && !builtins.pathExists lockFile then
  fail "does not exist" "Write it with `mif run`. In a flake, also `git add` it."
else
  lock
  // {
    file = lockFile;
    files = map checked lock.files;
  }
