# shellcheck shell=bash disable=SC2154
# Fills a bundle. `downloadsPath` has a line `SHA-256 <tab> name <tab> address` for each file to download,
# and `copiesPath` a line `source <tab> name` for each that Nix has fetched by itself.
mkdir "$out"
cd "$out" || exit

while IFS=$'\t' read -r source name; do
  cp "$source" "$name"
done <"$copiesPath"

sums=() names=() urls=() problems=()
while IFS=$'\t' read -r sum name url; do
  sums+=("$sum") names+=("$name") urls+=("$url")
done <"$downloadsPath"

# Nix mounts the authorities that it trusts itself, a company's among them, at the usual place.
for file in "$certificates" "${NIX_SSL_CERT_FILE-}" /etc/ssl/certs/ca-certificates.crt; do
  [[ ! -f $file || ! -r $file ]] || printf '%s\n' "$(<"$file")"
done >"$TMPDIR/authorities.crt"
# shellcheck disable=SC2206 # NIX_CURL_FLAGS holds several words, as it does for fetchurl.
options=(--cacert "$TMPDIR/authorities.crt" ${NIX_CURL_FLAGS-})

setting() {
  local text=${2//\\/\\\\}
  printf '%s = "%s"\n' "$1" "${text//\"/\\\"}"
}

# Asks once for each of the files with these numbers, and prints a line about each answer.
request() {
  local number
  for number; do
    setting url "${urls[number]}"
    setting output "${names[number]}"
  done >"$TMPDIR/requests"
  curl --parallel --parallel-immediate --parallel-max "$connections" --location --fail --globoff \
    --create-dirs --silent --no-progress-meter --connect-timeout 30 --speed-limit 1 --speed-time 300 "${options[@]}" \
    --write-out '%{urlnum}|%{exitcode}|%{http_code}|%header{retry-after}|%{errormsg}\n' \
    --config "$TMPDIR/requests" || true
}

# Lengthens `pause`, in milliseconds, to what a Retry-After header asks for, up to a minute.
obey() {
  local seconds=0 end
  if [[ $1 =~ ^[0-9]{1,9}$ ]]; then
    seconds=$((10#$1))
  elif [[ $1 == *GMT ]] && end=$(date -d "$1" +%s 2>/dev/null); then
    seconds=$((end - $(date +%s)))
  fi
  ((seconds <= 60)) || seconds=60
  ((seconds * 1000 <= pause)) || pause=$((seconds * 1000))
}

# The attempts, the pauses and the statuses that are worth another attempt are those of `mif prefetch`.
pending=("${!urls[@]}")
for ((attempt = 1; ${#pending[@]}; attempt++)); do
  again=() untrusted=() pause=$((125 << attempt))
  while IFS='|' read -r place code status wait message; do
    number=${pending[place]}
    problems[number]=$message
    # The status comes first, because curl's exit code for an HTTP error differs between its versions.
    case $code:$status in
    *:[45]?? | 0:3??)
      problems[number]="HTTP status $status"
      if [[ $status =~ ^(408|429|5..)$ ]]; then
        again+=("$number")
        obey "$wait"
      fi
      ;;
    0:*) unset 'problems[number]' ;;
    60:*) untrusted+=("$number") ;;
    *) again+=("$number") ;;
    esac
  done < <(request "${pending[@]}")

  # The fetcher of an older Nix checks no certificate, so many an installation has never been told of
  # its company's authority. The hashes vouch for the bytes, and NIX_CURL_FLAGS, which may log in, is left out.
  if ((${#untrusted[@]})) && [[ $trustHashes ]]; then
    echo "mif: a certificate is not trusted, so the files are fetched without a login and checked by their hashes alone." >&2
    options=(--insecure) trustHashes='' pause=0 attempt=$((attempt - 1))
    again+=("${untrusted[@]}")
  fi
  ((attempt < 5 && ${#again[@]})) || break
  pending=("${again[@]}")
  sleep "${pause}e-3"
done

# Prints the number of each downloaded file that does not have its locked hash.
mismatches() {
  local number
  for number; do
    [[ ${problems[number]+set} ]] || printf '%s  %s\n' "${sums[number]}" "${names[number]}"
  done >"$TMPDIR/sums"
  [[ -s $TMPDIR/sums ]] || return 0
  sha256sum --check --status "$TMPDIR/sums" && return
  for number; do
    [[ ${problems[number]+set} || $(sha256sum <"${names[number]}") == "${sums[number]}"* ]] || echo "$number"
  done
}

for number in $(mismatches "${!urls[@]}"); do
  # A server may send `Content-Encoding: gzip` unasked. Coursier has undone that, and so would Nix.
  if gzip -dc <"${names[number]}" >"$TMPDIR/decoded" 2>/dev/null; then
    mv "$TMPDIR/decoded" "${names[number]}"
  fi
  [[ -z $(mismatches "$number") ]] || problems[number]="HTTP status 200, but not the locked bytes"
done

# A public repository may have served the same bytes as one that needs a login.
declare -A arrived
for number in "${!urls[@]}"; do
  [[ ${problems[number]+set} ]] || arrived[${sums[number]}]=${names[number]}
done
for number in "${!problems[@]}"; do
  twin=${arrived[${sums[number]}]-}
  [[ -z $twin ]] || { install -D -m 644 "$twin" "${names[number]}" && unset 'problems[number]'; }
done

((${#problems[@]})) || exit 0
for number in "${!problems[@]}"; do
  echo "mif: cannot fetch ${urls[number]}: ${problems[number]}"
done >&2
case ${problems[*]} in
*"status 40"[13]*) echo "If the repository needs the login in Nix's netrc-file, name it in ivy-gather's \`private\`, or run \`mif prefetch\`." ;;
*certificate*) echo "Give Nix the certificate's authority, or run \`mif prefetch\`." ;;
*) echo "Check the network and \`mirrors\`, or lock again with \`mif run --force\`." ;;
esac >&2
exit 1
