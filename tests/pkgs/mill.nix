# Mill as nixpkgs has it: the native launcher, which downloads a JDK unless the project says otherwise.
{
  lib,
  stdenv,
  runCommand,
  runtimeShell,
  fetchurl,
  patchelf,
  glibc,
  zlib,
  jre,
}:
let
  version = "1.1.0";
  artifact = "mill-dist-native-linux-amd64";
in
runCommand "mill-${version}"
  {
    inherit version;
    src = fetchurl {
      url = "mirror://maven/com/lihaoyi/${artifact}/${version}/${artifact}-${version}.exe";
      hash = "sha256-o2ECHbISUOtekcn67EmGhTVTAbhipM/2N47erjo+e64=";
    };
    nativeBuildInputs = [ patchelf ];
    libraries = lib.makeLibraryPath [
      glibc
      zlib
    ];
    wrapper = ''
      #!${runtimeShell}
      export PATH=${jre}/bin:$PATH JAVA_HOME=''${JAVA_HOME-${jre}}
      exec ${builtins.placeholder "out"}/libexec/mill "$@"
    '';
  }
  ''
    install -D "$src" "$out/libexec/mill"
    patchelf --set-interpreter ${stdenv.cc.bintools.dynamicLinker} "$out/libexec/mill"
    patchelf --set-rpath "$libraries" "$out/libexec/mill"
    printf %s "$wrapper" > wrapper
    install -D wrapper "$out/bin/mill"
  ''
