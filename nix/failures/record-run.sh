# shellcheck shell=bash
# In a Nix build, a failed run leaves its output for failures/explain-failure.sh.
#
#   mifRun TOOL COUNT COMMAND...     the last COUNT words are the user's
mifRun() {
  local tool=$1 count=$2 record status copiers=() tries
  shift 2
  if [[ ! -d ${MIF_RUNS-} ]]; then
    "$@"
    return
  fi
  record=$(mktemp -d "$MIF_RUNS/run.XXXXXX")
  printf '%s\0' "$PWD" "$tool" "${@:$#-count+1}" >"$record/command"
  : >"$record/log"

  exec 8> >(exec tee -a "$record/log")
  copiers+=($!)
  # Lines that go to one place keep their order.
  if [[ /dev/stdout -ef /dev/stderr ]]; then
    exec 9>&8
  else
    exec 9> >(exec tee -a "$record/log" >&2 8>&-)
    copiers+=($!)
  fi
  "$@" >&8 2>&9 8>&- 9>&-
  status=$?
  exec 8>&- 9>&-
  # A process that the tool left in the background may hold the pipes for good.
  for ((tries = 0; tries < 100; tries++)); do
    kill -0 "${copiers[0]}" 2>/dev/null || kill -0 "${copiers[1]-}" 2>/dev/null || break
    sleep 0.02
  done

  rm -rf "$MIF_RUNS/failed"
  if ((status)); then
    mv "$record" "$MIF_RUNS/failed"
  else
    rm -rf "$record"
  fi
  return "$status"
}
