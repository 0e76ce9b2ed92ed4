# shellcheck shell=bash disable=SC2154
jars=$out/share/java
mkdir -p "$jars"
mifUnwatch
case $mifTool in
mill)
  # Each jar is named after the package and its module.
  find out -path '*/jar.dest/out.jar' -not -path 'out/mill-build/*' | while read -r jar; do
    cp "$jar" "$jars/$pname$(dirname "$(dirname "$jar")" | cut -c 4- | tr / -).jar"
  done
  ;;
sbt)
  # sbt 1 puts a jar in its project's `target`, or in a folder for the Scala version there. sbt 2 has one `target`.
  find . -type d '(' -path ./project -o -name classes -o -name streams -o -name bg-jobs -o -name meta-build ')' -prune \
    -o -path '*/target/*' -name '*.jar' -not -path '*-build/*' -exec cp -L '{}' "$jars" ';'
  ;;
*) cp app.jar "$jars/$pname.jar" ;;
esac
mifWatch

found=$(find "$jars" -type f | wc -l)
if ((found < ${mifJarCount:-0})); then
  mifRefuse "mif: $mifTool has packaged $mifJarCount modules, and only $found jars are in its usual places." \
    "Give mifProject a \`packages.library.installPhase\` that copies them."
fi
