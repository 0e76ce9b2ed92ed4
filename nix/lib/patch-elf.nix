# The locked files that may hold prebuilt Linux programs, each with a `source` that runs from the store.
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
  named = map (import ./find-file.nix { inherit lib; } "the jar" paths) jars;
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
        runCommand "patched-${import ./store-name.nix (baseNameOf path)}"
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
            ${import ./python.nix { inherit python3; } "patch_elf"} \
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
in
lib.optionalAttrs stdenv.hostPlatform.isLinux (
  lib.genAttrs (builtins.filter isCandidate paths ++ named) patch
)
