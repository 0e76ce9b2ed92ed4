# Several files as one fixed-output derivation.
#
# Its store path depends on `name` and `hash` alone. So it is the same path however the files get there,
# and `mif prefetch` can put it into the store.
{
  lib,
  runCommand,
  curl,
  cacert,
}:
{
  name,
  hash,
  # Each has a `name` in the bundle, and either a `url` and a `hash`, or a `source` to copy.
  files,
  connections,
  # Whether to go on when a server's certificate is not trusted.
  trustHashes ? false,
  # Derivations that must have finished first.
  after ? [ ],
}:
let
  hex = import ./hex.nix;
  parts = builtins.partition (file: file ? source) files;
  lines = line: files: builtins.concatStringsSep "" (map line files);
in
runCommand name {
  outputHashMode = "recursive";
  outputHashAlgo = "sha256";
  outputHash = hash;
  preferLocalBuild = true;
  impureEnvVars = lib.fetchers.proxyImpureEnvVars ++ [ "NIX_CURL_FLAGS" ];
  nativeBuildInputs = [ curl ];
  certificates = "${cacert}/etc/ssl/certs/ca-bundle.crt";
  inherit connections trustHashes after;

  __structuredAttrs = false;
  passAsFile = [
    "downloads"
    "copies"
  ];
  downloads = lines (file: "${hex file.hash}\t${file.name}\t${file.url}\n") parts.wrong;
  copies = lines (file: "${file.source}\t${file.name}\n") parts.right;
} (builtins.readFile ./bundle.sh)
