# shellcheck shell=bash disable=SC2154
mkdir -p "$out/bin"
printf '%s' "$wrapper" >"$out/bin/$pname"
chmod +x "$out/bin/$pname"

# From 1.1, Mill downloads a JDK unless the project says otherwise. That default is a resource of
# the launcher, so a copy ahead of it on the class path changes it without touching any project.
resource=mill/constants/BuildInfo.buildinfo.properties
# unzip ends with a warning's status, because of the script in front of the archive.
settings=$(unzip -p "$jar" "$resource" 2>/dev/null) || true
if [[ $settings == *defaultJvmVersion=* ]]; then
  mkdir -p "$out/share/defaults/${resource%/*}"
  printf '%s\ndefaultJvmVersion=system\n' "$settings" >"$out/share/defaults/$resource"
fi

# A shell gives sbt's launcher a copy of its configuration with another default for the boot folder.
if settings=$(unzip -p "$jar" sbt/sbt.boot.properties 2>/dev/null); then
  mkdir -p "$out/share"
  sed '/^\[boot]/,/^\[/s/^\( *directory:\).*/\1 @boot@/' <<<"$settings" >"$out/share/sbt.boot.properties"
fi
