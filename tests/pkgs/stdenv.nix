# stdenv.mkDerivation, reduced to its documented behaviour. stdenv/ has the shell's side.
{
  lib,
  buildPlatform,
  hostPlatform,
  # The programs of every build, besides stdenv's own.
  compilers,
}:
let
  host = import ./host-package.nix;
  isCross = buildPlatform.system != hostPlatform.system;
  builder = "${host "bash"}/bin/bash";
  # nixpkgs' glibc finds its C.UTF-8 by itself.
  LOCPATH = "${host "glibc"}/lib/locale";
  programs = map host [
    "coreutils"
    "findutils"
    "diffutils"
    "gnused"
    "gnugrep"
    "gawk"
    "gnutar"
    "gzip"
    "bzip2"
    "gnumake"
    "bash"
    "patch"
    "xz"
    "file"
  ];
  # One input for them all, since a lock may have thousands of derivations.
  initialPathFile = builtins.toFile "initial-path" (toString programs);

  checkedEnv =
    attrs:
    builtins.mapAttrs (
      name: value:
      if attrs ? ${name} then
        throw "The `env` attribute set cannot contain any attributes passed to derivation: ${name}"
      else if value == null || builtins.isList value || builtins.isPath value then
        throw "The `env` attribute set can only contain derivation, string, boolean or integer attributes: ${name}"
      else
        value
    ) attrs.env or { };

  toDerivation =
    attrs:
    let
      doCheck = attrs.doCheck or false && !isCross;
      doInstallCheck = attrs.doInstallCheck or false && !isCross;
      inputs =
        always: check: installCheck:
        attrs.${always} or [ ]
        ++ lib.optionals doCheck attrs.${check} or [ ]
        ++ lib.optionals doInstallCheck attrs.${installCheck} or [ ];
    in
    derivation (
      builtins.removeAttrs attrs [
        "passthru"
        "meta"
        "env"
        "checkInputs"
        "installCheckInputs"
        "nativeCheckInputs"
        "nativeInstallCheckInputs"
      ]
      // checkedEnv attrs
      // {
        inherit (buildPlatform) system;
        inherit builder LOCPATH initialPathFile;
        inherit doCheck doInstallCheck;
        name = attrs.name or "${attrs.pname}-${attrs.version}";
        # `nix develop` reads this.
        outputs = [ "out" ];
        args = [
          "-c"
          "source $stdenv/setup; genericBuild"
        ];
        stdenv = ./stdenv;
        strictDeps = attrs.strictDeps or isCross;
        defaultNativeBuildInputs = compilers;
        nativeBuildInputs = map (input: input.__spliced.buildHost or input) (
          inputs "nativeBuildInputs" "nativeCheckInputs" "nativeInstallCheckInputs"
        );
        buildInputs = inputs "buildInputs" "checkInputs" "installCheckInputs";
      }
    );

  mkDerivation =
    given:
    let
      attrs = lib.toFunction given (attrs // { finalPackage = package; });
      # The changes are a set, a function of the old attributes, or one of the final and the old.
      overrideAttrs =
        changes:
        mkDerivation (
          finalAttrs:
          let
            old = lib.toFunction given finalAttrs;
            applied = lib.toFunction changes old;
          in
          old // (if lib.isFunction applied then changes finalAttrs old else applied)
        );
      package =
        toDerivation attrs
        // {
          inherit overrideAttrs;
          passthru = attrs.passthru or { };
          meta = attrs.meta or { };
        }
        // attrs.passthru or { };
    in
    package;
in
{
  inherit mkDerivation buildPlatform hostPlatform;
}
