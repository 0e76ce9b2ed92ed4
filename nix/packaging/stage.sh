# shellcheck shell=bash disable=SC2154
# Carries the files that a build tool writes from one stage to the next. stages.nix makes the stages.

# Those files hold absolute paths, so they are of use only where each build has the same folder.
mifHasSteadyFolder() {
  [[ $NIX_BUILD_TOP == /build && -z ${IN_NIX_SHELL-} ]]
}

# Ends a stage that keeps nothing of its own.
mifPassOn() {
  [[ $# == 0 ]] || echo "mif: $1, so it leaves its work to the next." >&2
  mkdir -p "$out"
  mifLinkPrevious tool.tar
  mifLinkPrevious files.tar
  exit 0
}

mifLinkPrevious() {
  [[ ! -e ${mifPrevious:-/nowhere}/$1 ]] || ln -sf "$mifPrevious/$1" "$out/$1"
}

mifBeginStage() {
  [[ -z ${mifIsStage-} ]] || mifHasSteadyFolder || mifPassOn
}

# Whether the last stage has run this derivation's own build.
mifStageHasBuilt() {
  [[ -n ${mifIsBuilt-} && -e $mifPrevious/done ]] && mifHasSteadyFolder
}

# This follows the user's `preBuild`, which therefore runs on fresh sources in every stage.
mifRestoreStage() {
  local stage options unwanted=()
  mifHasSteadyFolder || return 0
  if [[ -n ${mifIsStage-} ]]; then
    options=$($mifHanded jvm-options "$mifSource" "$mifCompiles" "$mifModuleCount")
    [[ -z $options ]] || export JAVA_TOOL_OPTIONS="$options ${JAVA_TOOL_OPTIONS-}"
    mifBegun=$(mktemp)
    # A file system's clock has ticks.
    sleep 0.02
  fi
  # What the default package's stage has packaged is no part of another package.
  mifStageHasBuilt || unwanted=(--exclude=./mif-package ${mifJarCount:+'--exclude=*/target/*.jar'})
  for stage in ${mifPrevious-}; do
    [[ -e $stage/files.tar ]] || continue
    [[ ! -e $stage/tool.tar ]] || tar -xpf "$stage/tool.tar" -C /build
    tar -xpf "$stage/files.tar" -C /build "${unwanted[@]}"
    mifWasHandedWork=1
  done
}

# Compiling part of a module is no clean build: an annotation processor sees only the sources that have changed.
mifRunOnHandedWork() {
  local status verdict=again
  if [[ -z ${mifWasHandedWork-} ]]; then
    mifCommand
    return
  fi
  mifUnwatch
  $mifHanded note "$MIF_RUNS/classes.json"
  mifWatch
  while [[ $verdict == again ]]; do
    set +e
    (
      set -e
      mifCommand
    )
    status=$?
    set -e
    mifUnwatch
    verdict=$($mifHanded review "$MIF_RUNS/classes.json")
    mifWatch
  done
  return "$status"
}

mifEndStage() {
  mifUnwatch
  [[ -n ${mifBegun-} ]] || mifPassOn
  mkdir -p "$out"
  cd /build || exit
  # sbt's copy of its own jars is most of what a stage has, so the whole chain shares one archive of it.
  local tool=.${NIX_COURSIER_DIR#/build}/sbt/boot
  mifLinkPrevious tool.tar
  [[ -e $out/tool.tar || ! -d $tool ]] || tar -cf "$out/tool.tar" --format=posix "$tool"
  find . -mindepth 1 \( -name .git -o -path ./.mif-watch -o -path "$tool" -o -path ".${COURSIER_CACHE#/build}" -o -path ".${MIF_RUNS#/build}" \) -prune \
    -o -cnewer "$mifBegun" ! -type s -print0 |
    tar -cf "$out/files.tar" --format=posix --no-recursion --null -T -
  touch "$out/done"
  exit 0
}

mifForgiveStage() {
  [[ -n ${mifIsStage-} && -z ${mifIsLast-} ]] || return 0
  if [[ -n ${mifBegun-} && -z ${mifIsProject-} ]]; then
    echo "If modules have been added, moved or renamed, run in the project: mif init --refresh" >&2
  fi
  mifPassOn "this stage has failed"
}

preUnpackHooks+=(mifBeginStage)
preBuildHooks+=(mifRestoreStage)
failureHooks+=(mifForgiveStage)
