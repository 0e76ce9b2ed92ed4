# shellcheck shell=bash disable=SC2154
# Carries the files that a build tool writes from one stage to the next. packaging/stages.nix makes the stages.

mifQuickJvm="-XX:+IgnoreUnrecognizedVMOptions -XX:TieredStopAtLevel=1 -XX:+UnlockDiagnosticVMOptions -XX:-BytecodeVerificationRemote"

# Those files hold absolute paths, so they are of use only where each build has the same folder.
mifHasSteadyFolder() {
  [[ $NIX_BUILD_TOP == /build && -z ${IN_NIX_SHELL-} ]]
}

mifPassOn() {
  mkdir -p "$out"
  [[ ! -e ${mifPrevious:-/nowhere}/files.tar ]] || ln -sf "$mifPrevious/files.tar" "$out/files.tar"
  exit 0
}

mifBeginStage() {
  [[ -z ${mifIsStage-} ]] || mifHasSteadyFolder || mifPassOn
}

# This follows the user's `preBuild`, which therefore runs on fresh sources in every stage.
mifRestoreStage() {
  mifHasSteadyFolder || return 0
  if [[ -n ${mifIsStage-} ]]; then
    # A JVM that ends within a minute spends more on its optimising compiler than it gets back.
    export JAVA_TOOL_OPTIONS="${mifIsBrief:+$mifQuickJvm }${JAVA_TOOL_OPTIONS-}"
    mifBegun=$(mktemp)
    # A file system's clock has ticks.
    sleep 0.02
  fi
  [[ ! -e ${mifPrevious:-/nowhere}/files.tar ]] || tar -xpf "$mifPrevious/files.tar" -C /build
}

mifEndStage() {
  [[ -n ${mifBegun-} ]] || mifPassOn
  [[ -n ${mifMayFail-} ]] || touch /build/mif-built
  mkdir -p "$out"
  cd /build || exit
  find . -mindepth 1 \( -name .git -o -path ".${COURSIER_CACHE#/build}" -o -path ".${MIF_RUNS#/build}" \) -prune \
    -o -cnewer "$mifBegun" ! -type s -print0 |
    tar -cf "$out/files.tar" --format=posix --no-recursion --null -T -
  exit 0
}

mifForgiveStage() {
  [[ -n ${mifMayFail-} ]] || return 0
  echo "mif: this stage has failed, so the next one does its work." >&2
  [[ -z ${mifBegun-} ]] || echo "If modules have been added, moved or renamed, run in the project: mif init --refresh" >&2
  mifPassOn
}

preUnpackHooks+=(mifBeginStage)
preBuildHooks+=(mifRestoreStage)
failureHooks+=(mifForgiveStage)
