# shellcheck shell=bash disable=SC2154,SC2034
# Installs what package-sbt.sh has made, and sets `start`.
mapfile -t files <"$mifPackage/files"
entry=$(<"$mifPackage/entry")
case $(<"$mifPackage/packager") in
assembly)
  install -Dm644 "${files[0]}" "$jar"
  start="$java -jar ${jar@Q}"
  ;;
stage)
  folder=$out/share/$mifName
  mkdir -p "$out/share"
  cp -RL "${files[0]}" "$folder"
  entry=$folder/bin/$entry
  # After `--` the script leaves every argument to the program.
  start="$mifShell -c 'PATH=\$PATH$mifScriptPath exec \"\$BASH\" \"\$@\"' - ${entry@Q} $mifScriptFlags --"
  ;;
classpath)
  folder=${jar%.jar}
  mkdir -p "$folder"
  classPath=
  for file in "${files[@]}"; do
    [[ -e $file ]] || continue
    name=${file##*/}
    # Two organisations may give their jars one name.
    while [[ -e $folder/$name ]]; do name=_$name; done
    cp -RL --no-preserve=mode "$file" "$folder/$name"
    classPath+=${classPath:+:}$folder/$name
  done
  start="$java -cp ${classPath@Q} ${entry@Q}"
  ;;
esac
