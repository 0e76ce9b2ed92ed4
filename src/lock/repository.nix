  join = builtins.concatStringsSep;
  each = set: f: builtins.concatLists (builtins.attrValues (builtins.mapAttrs f set));
  annotate = fetchurl.annotate or (_: file: file);
  storeName =
    file:
    let
      parts = builtins.split "[^A-Za-z0-9._-]+|[.]drv$" file;
      clean = join "_" (builtins.filter builtins.isString parts);
    in
    builtins.substring 0 200 (if builtins.substring 0 1 clean == "." then "_${clean}" else clean);
  repository =
    { url, cacheDir }:
    directories:
    builtins.listToAttrs (
      each directories (
        directory: files:
        each files (
          file: entry:
          let
            path = if directory == "" then file else "${directory}/${file}";
            source = {
              name = storeName file;
              url = entry.url or "${url}/${builtins.replaceStrings [ "%2B" ] [ "+" ] path}";
              hash = entry.hash or entry;
            };
          in
          [
            {
              name = "${cacheDir}/${path}";
              value = annotate cacheDir (entry.listing or (fetchurl source));
            }
          ]
        )
      )
    );
