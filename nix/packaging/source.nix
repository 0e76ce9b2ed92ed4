# A project's source without the files that its build does not read, and without some further folders.
{ lib }:
{
  src,
  # The build's folder in `src`, with a slash at its end unless it is the top.
  prefix,
  plan,
  buildFiles,
}:
let
  top = toString src;
  documents = "(README|CHANGELOG|CHANGES|CONTRIBUTING|CODE_OF_CONDUCT|AUTHORS|LICEN[CS]E|NOTICE)([.-].*)?|.*[.]md|docs?";
  settings = "[.](github|gitlab|gitlab-ci[.]yml|circleci|ci|travis[.]yml|forgejo|gitignore|editorconfig|envrc)";
  ofNix = "flake[.](nix|lock)|lock[.]nix|mif[.]json|result(-.*)?";

  # The plan may be older than the build files, so whatever they name stays too.
  isCode = name: builtins.match ".*[.](mill|sc|sbt|scala|yaml)" name != null;
  present = builtins.filter builtins.pathExists (
    map (name: src + "/${prefix}${name}") (builtins.filter isCode buildFiles)
  );
  wordsOf = file: builtins.filter builtins.isString (builtins.split "[^A-Za-z0-9_.-]+" (builtins.readFile file));
  words = lib.genAttrs (builtins.concatMap wordsOf present) (_: true);
  isNamed =
    name:
    let
      parts = builtins.match "(.+)([.](.+))" name;
    in
    builtins.any (word: words ? ${word}) ([ name ] ++ lib.optionals (parts != null && !lib.hasPrefix "." name) parts);
  isModule =
    path: builtins.any (name: builtins.match "package[.]mill.*|.*[.]sbt" name != null) (builtins.attrNames (builtins.readDir path));

  unreadIn =
    folder:
    let
      entries = builtins.readDir (src + "/${folder}");
      isUnread =
        name:
        !builtins.elem (folder + name) plan.used
        && (
          builtins.match ofNix name != null && !words ? ${name}
          ||
            builtins.match "${documents}|${settings}" name != null
            && !isNamed name
            && !(entries.${name} == "directory" && isModule (src + "/${folder}${name}"))
        );
    in
    map (name: folder + name) (builtins.filter isUnread (builtins.attrNames entries));
  unread = unreadIn "" ++ unreadIn prefix ++ [ "${prefix}nix/mif" ];
in
folders:
let
  absent = lib.genAttrs (unread ++ folders) (_: true);
  # A store that does not lie at /nix shows the filter its real paths.
  below = path: lib.last (builtins.split (lib.escapeRegex "${top}/") path);
in
builtins.path {
  # sbt names a project after its folder.
  name = plan.folder or "source";
  path = src;
  filter = path: _: baseNameOf path != ".git" && !absent ? ${builtins.unsafeDiscardStringContext (below path)};
}
