# The locked files that may hold prebuilt programs, each with a `source` that runs from the store.
#
# A file's name only makes it a candidate. Its builder looks inside, and links what needs no change.
{
  lib,
  stdenv,
  runCommand,
  patchelf,
  python3,
  zlib,
}:
{
  libraries ? [ ],
  jars ? [ ],
}:
files:
let
  paths = builtins.attrNames files;
  named = map (import ../lock/find-file.nix { inherit lib; } "the jar" paths) jars;
  isCandidate =
    path:
    let
      matches = pattern: builtins.match pattern (baseNameOf path) != null;
    in
    matches "(.*[-_.])?[Ll]inux([-_.0-9].*)?"
    && !matches ".*([.](pom|xml|module|zip|t?gz|xz)|-(sources|javadoc)[.]jar)"
    && !files.${path} ? overridden;

  search = lib.makeLibraryPath (
    libraries
    ++ [
      stdenv.cc.libc
      stdenv.cc.cc
      zlib
    ]
  );
  patch =
    path:
    let
      file = files.${path};
      patched =
        runCommand "patched-${import ../lock/store-name.nix (baseNameOf path)}"
          {
            inherit search;
            inherit (file) source;
            fileName = baseNameOf path;
            loader = stdenv.cc.bintools.dynamicLinker;
            named = builtins.elem path named;
            nativeBuildInputs = [ patchelf ];
            preferLocalBuild = true;
            __structuredAttrs = false;
          }
          ''
            ${import ../util/python.nix { inherit python3; } ./patch_elf.py} \
              "$source" "$out" "$fileName" $loader "$search" "$named"
            cat "$out/warnings" >&2
          '';
    in
    file
    // {
      inherit patched;
      unpatched = file.source;
      source = "${patched}/file/${baseNameOf path}";
    };

  # A program for macOS runs as it is, but a tool cannot mark it as executable in the store.
  isForMac =
    path: builtins.match ".*[-_.](osx|mac|macos|darwin)([-_][^/]*)?[.]exe" path != null && !files.${path} ? overridden;
  executable =
    path:
    let
      file = files.${path};
      name = baseNameOf path;
      copy = runCommand "executable-${import ../lock/store-name.nix name}" {
        inherit (file) source;
        fileName = name;
        preferLocalBuild = true;
      } ''install -Dm755 "$source" "$out/$fileName"'';
    in
    file
    // {
      unpatched = file.source;
      source = "${copy}/${name}";
    };
in
if stdenv.hostPlatform.isLinux then
  lib.genAttrs (builtins.filter isCandidate paths ++ named) patch
else
  lib.genAttrs (builtins.filter isForMac paths) executable
