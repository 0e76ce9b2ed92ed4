# shellcheck shell=bash disable=SC2154
# What stdenv does to an output, as the nixpkgs manual describes it.

# Only executable files are patched. One whose interpreter is not found is left as it is, in silence.
patchShebangs() {
  local search='' update='' file
  while [[ ${1-} == -* ]]; do
    case $1 in
      --build) search=PATH ;;
      --host) search=HOST_PATH ;;
      --update) update=1 ;;
      --) shift && break ;;
      *) _fail "Unknown option $1 supplied to patchShebangs" ;;
    esac
    shift
  done
  echo "patching script interpreter paths in $*"
  (($#)) || return 0
  while IFS= read -r -d '' file; do
    if [[ -z $search && -n $strictDeps && $file == "$NIX_STORE"* ]]; then
      _patchShebang "$file" "$HOST_PATH" "$update"
    else
      search=${search:-PATH}
      _patchShebang "$file" "${!search}" "$update"
    fi
  done < <(find "$@" -type f -perm -u+x -print0)
}

_patchShebang() {
  local file=$1 search=$2 update=$3 line words found copy mode
  LC_ALL=C IFS= read -r -n 2 -d '' line <"$file" || return 0
  [[ $line == '#!' ]] || return 0
  IFS= read -r line <"$file" || true
  read -r -a words <<<"${line:2}"
  [[ ${#words[@]} != 0 && (-n $update || ${words[0]} != "$NIX_STORE"*) ]] || return 0

  if [[ ${words[0]} != */bin/env ]]; then
    words[0]=${words[0]##*/}
  elif [[ ${words[1]-} == -S ]]; then
    words=(env -S "$(PATH=$search type -P "${words[2]}" || true)" "${words[@]:3}")
  elif [[ ${words[1]-} == -* || ${words[1]-} == *=* ]]; then
    _fail "$file: unsupported interpreter directive \"$line\""
  else
    words=("${words[@]:1}")
  fi
  found=$(PATH=$search type -P "${words[0]-}") || return 0
  words[0]=$found

  echo "$file: interpreter directive changed from \"$line\" to \"${words[*]}\""
  copy=$(mktemp)
  mode=$(stat -c %a "$file")
  { echo "#!${words[*]}" && tail -n +2 "$file"; } >"$copy"
  touch -r "$file" "$copy"
  chmod u+w "$file"
  cp --preserve=timestamps "$copy" "$file"
  chmod "$mode" "$file"
  rm "$copy"
}

# Links within the output become relative. One that leads nowhere in the store, or into the build's folder, is an error.
_settleLinks() {
  local link target
  [[ -e $out ]] || return 0
  while IFS= read -r -d '' link && IFS= read -r -d '' target; do
    if [[ -z ${dontRewriteSymlinks-} && $target == "$out"/* ]]; then
      ln -sfnr "$target" "$link"
    fi
    [[ -z ${dontCheckForBrokenSymlinks-} ]] || continue
    [[ $target != "$TMPDIR"/* ]] || _fail "ERROR: noBrokenSymlinks: the symlink $link points to $TMPDIR"
    if [[ ! -e $link && ($target != /* || $target == "$NIX_STORE"/*) ]]; then
      _fail "ERROR: noBrokenSymlinks: the symlink $link points to a missing target: $target"
    fi
  done < <(find "$out" -type l -printf '%p\0%l\0')
}

fixupPhase() {
  [[ ! -e $out ]] || chmod -R u+w "$out"
  runHook preFixup
  if [[ -e $out ]]; then
    [[ -n ${dontPatchShebangs-} ]] || patchShebangs --host "$out"
    prefix=$out runHook fixupOutput
  fi
  if [[ -n ${propagatedBuildInputs-} ]]; then
    mkdir -p "$out/nix-support"
    echo "$propagatedBuildInputs" >"$out/nix-support/propagated-build-inputs"
  fi
  runHook postFixup
}

postFixupHooks+=(_settleLinks)
