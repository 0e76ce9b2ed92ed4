# The files of one entry of mill-ivy-fetcher's Nix locks, which fetches a whole directory.
{ lib }:
key: arguments:
let
  directory = arguments.passthru.installPath;
  downloads = builtins.split "tryDownload +[\"']?([^\"'[:space:]]+)" (arguments.postFetch or "");
  urls = [ arguments.url ] ++ builtins.concatLists (builtins.filter builtins.isList downloads);

  # The entry's name starts with its group, which shows where the repository's root ends.
  group = builtins.replaceStrings [ "." ] [ "/" ] (builtins.head (builtins.split "_" key));
  aboveModule = dirOf (dirOf directory);
  root =
    if lib.hasSuffix "/${group}" aboveModule then
      lib.removeSuffix "/${group}" aboveModule
    else
      builtins.head (builtins.match "([^/]*/[^/]*(/maven2)?).*" directory);

  file = member: {
    inherit key root member;
    directory = arguments;
    # Some locks have Coursier's escapes in their addresses, and some do not.
    path = "${directory}/${builtins.replaceStrings [ "%25" ] [ "%" ] (import ./escape.nix member)}";
  };
in
map (url: file (baseNameOf url)) urls
