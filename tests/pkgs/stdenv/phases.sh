# shellcheck shell=bash disable=SC2048,SC2086,SC2154
# The phases, in the order and with the defaults that the nixpkgs manual gives.

# Files keep the store's time, which is 1.
unpackPhase() {
  runHook preUnpack
  local before entry
  before=$(printf '/%s' */)
  if [[ -d $src ]]; then
    cp -R --preserve=mode,timestamps "$src" "$(stripHash "$src")"
  else
    tar -xf "$src"
  fi
  if [[ -z ${sourceRoot-} ]]; then
    for entry in */; do
      [[ $before != *"/$entry"* ]] || continue
      [[ -z ${sourceRoot-} ]] || _fail "unpacker produced multiple directories"
      sourceRoot=${entry%/}
    done
  fi
  [[ -n ${sourceRoot-} ]] || _fail "unpacker appears to have produced no directories"
  chmod -R u+w -- "$sourceRoot"
  runHook postUnpack
}

patchPhase() {
  runHook prePatch
  local file
  for file in ${patches-}; do
    patch ${patchFlags--p1} <"$file"
  done
  runHook postPatch
}

configurePhase() {
  runHook preConfigure
  # nixpkgs searches the whole source for libtool's scripts.
  [[ -n ${dontFixLibtool-} ]] || find . -iname ltmain.sh -exec touch {} +
  if [[ -x ./configure ]]; then
    [[ ! -f ./configure ]] || patchShebangs --build ./configure
    ./configure "--prefix=$out" ${configureFlags-}
  fi
  runHook postConfigure
}

_hasMakefile() {
  [[ -n ${makeFlags-} || -e Makefile || -e makefile || -e GNUmakefile ]]
}

_make() {
  ! _hasMakefile || make SHELL="$SHELL" ${makeFlags-} "$@"
}

buildPhase() {
  runHook preBuild
  _make ${buildFlags-}
  runHook postBuild
}

checkPhase() {
  runHook preCheck
  local target
  for target in ${checkTarget-check test}; do
    if [[ -n ${checkTarget-} ]] || make -n "$target" &>/dev/null; then
      _make "$target"
      break
    fi
  done
  runHook postCheck
}

installPhase() {
  runHook preInstall
  ! _hasMakefile || mkdir -p "$out"
  _make ${installTargets-install}
  runHook postInstall
}

installCheckPhase() {
  runHook preInstallCheck
  ! make -n installcheck &>/dev/null || _make installcheck
  runHook postInstallCheck
}

_fail() {
  echo "$*" >&2
  exit 1
}

runPhase() {
  case $1 in
    unpackPhase) [[ -z ${dontUnpack-} ]] ;;
    patchPhase) [[ -z ${dontPatch-} ]] ;;
    configurePhase) [[ -z ${dontConfigure-} ]] ;;
    buildPhase) [[ -z ${dontBuild-} ]] ;;
    checkPhase) [[ -n ${doCheck-} ]] ;;
    installPhase) [[ -z ${dontInstall-} ]] ;;
    fixupPhase) [[ -z ${dontFixup-} ]] ;;
    installCheckPhase) [[ -n ${doInstallCheck-} ]] ;;
  esac || return 0
  echo "Running phase: $1"
  runText "${!1:-$1}"
  [[ $1 != unpackPhase ]] || cd -- "${sourceRoot:-.}" || exit
}

genericBuild() {
  trap '(($? == 0)) || { set +e; runHook failureHook; }' EXIT
  if [[ -n ${buildCommand-} ]]; then
    runText "$buildCommand"
    return
  fi
  local curPhase
  for curPhase in ${phases[*]:-${prePhases[*]-} unpackPhase patchPhase ${preConfigurePhases[*]-} configurePhase \
    ${preBuildPhases[*]-} buildPhase checkPhase ${preInstallPhases[*]-} installPhase ${preFixupPhases[*]-} \
    fixupPhase installCheckPhase ${postPhases[*]-}}; do
    runPhase "$curPhase"
  done
}
