# shellcheck shell=bash disable=SC2154
# Nix mounts the authorities that it trusts itself, a company's among them, at the usual place.
for file in "$certificates" "${NIX_SSL_CERT_FILE-}" /etc/ssl/certs/ca-certificates.crt; do
  [[ ! -f $file || ! -r $file ]] || printf '%s\n' "$(<"$file")"
done >"$TMPDIR/authorities.crt"
mkdir "$out"
cd "$out" || exit
# shellcheck disable=SC2086 # NIX_CURL_FLAGS holds several words, as it does for fetchurl.
curl --parallel --parallel-immediate --parallel-max 16 --location --fail --retry 3 --globoff \
  --create-dirs --no-progress-meter --cacert "$TMPDIR/authorities.crt" ${NIX_CURL_FLAGS-} \
  --config "$requestsPath" || true
# This names each file that is missing or wrong, which neither curl nor Nix would.
split --elide-empty-files --number="r/$NIX_BUILD_CORES" "$checksumsPath" "$TMPDIR/share-"
if ! printf '%s\0' "$TMPDIR"/share-* | xargs -0 -n 1 -P 0 sha256sum --check --quiet; then
  echo "mif: these files could not be fetched with their locked hashes." >&2
  echo "Check the network and \`mirrors\`, or lock again with \`mif run --force\`." >&2
  echo "If curl refused a certificate, give Nix its authority, or run \`mif prefetch\`." >&2
  exit 1
fi
