# shellcheck shell=bash
# Other libraries are there as symlinks, so the plain files are what sbt has just published.
if [[ -z $(find "$NIX_COURSIER_DIR/local" -name ivy.xml -type f 2>/dev/null) ]]; then
  echo "mif: sbt has published nothing. Name a project without \`publish / skip\` in publishTargets." >&2
  exit 1
fi
# The checksums will not fit once the jars are normalised, and a descriptor holds the time.
find "$NIX_COURSIER_DIR/local" -type f \( -name '*.sha1' -o -name '*.md5' \) -delete
find "$NIX_COURSIER_DIR/local" -type f -name ivy.xml -exec sed -i 's/ publication="[0-9]*"/ publication="19800101000000"/' {} +
