# The name that a lock of mif's gives a file in the store, so that `mif prefetch` serves JSON locks too.
file:
let
  parts = builtins.split "[^A-Za-z0-9._-]+|[.]drv$" file;
  clean = builtins.concatStringsSep "_" (builtins.filter builtins.isString parts);
in
builtins.substring 0 200 (if builtins.substring 0 1 clean == "." then "_${clean}" else clean)
