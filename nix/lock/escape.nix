# Coursier's escaping of an ASCII address for its cache.
let
  codes = {
    " " = "%20";
    "#" = "%23";
    "$" = "%24";
    "%" = "%25";
    "&" = "%26";
    "+" = "%2B";
    "," = "%2C";
    ":" = "%3A";
    ";" = "%3B";
    "<" = "%3C";
    "=" = "%3D";
    ">" = "%3E";
    "?" = "%3F";
    "@" = "%40";
  };
in
builtins.replaceStrings (builtins.attrNames codes) (builtins.attrValues codes)
