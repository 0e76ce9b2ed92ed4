# All of a lock's downloads as one fixed-output derivation, or null if its bundle does not fit them.
#
# The name holds a digest of the file list. So another list is another store path, and a path that
# exists cannot stand in for files that it lacks.
{
  lib,
  runCommand,
  curl,
  cacert,
  mirrored,
}:
{ header, files, ... }:
let
  downloads = builtins.filter (file: file ? download) files;
  lines = line: builtins.concatStringsSep "" (map line downloads);
  digest = builtins.substring 0 32 (
    builtins.hashString "sha256" (lines (file: "${file.path} ${file.download.hash}\n"))
  );
  quote = text: ''"${builtins.replaceStrings [ "\\" "\"" ] [ "\\\\" "\\\"" ] text}"'';
  hex = import ./hex.nix;
in
if header.bundle.files != digest then
  builtins.trace "mif: the lock's bundle does not fit its files, so they are fetched one by one. Run `mif run` to mend it." null
else
  runCommand "mif-bundle-${digest}" {
    outputHashMode = "recursive";
    outputHashAlgo = "sha256";
    outputHash = header.bundle.hash;
    preferLocalBuild = true;
    impureEnvVars = lib.fetchers.proxyImpureEnvVars ++ [ "NIX_CURL_FLAGS" ];
    nativeBuildInputs = [ curl ];
    certificates = "${cacert}/etc/ssl/certs/ca-bundle.crt";

    __structuredAttrs = false;
    passAsFile = [
      "requests"
      "checksums"
    ];
    requests = lines (
      file: "url = ${quote (mirrored file.download.url)}\noutput = ${quote file.path}\n"
    );
    checksums = lines (file: "${hex file.download.hash}  ${file.path}\n");
  } (builtins.readFile ../scripts/bundle.sh)
