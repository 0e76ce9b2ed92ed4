# The part of nixpkgs' lib that mif uses.
let
  inherit (builtins) stringLength substring;
in
rec {
  optional = condition: item: if condition then [ item ] else [ ];
  optionals = condition: items: if condition then items else [ ];
  optionalString = condition: text: if condition then text else "";
  optionalAttrs = condition: set: if condition then set else { };
  toList = value: if builtins.isList value then value else [ value ];
  unique = builtins.foldl' (seen: item: seen ++ optional (!builtins.elem item seen) item) [ ];
  findFirst =
    wanted: default: items:
    builtins.head (builtins.filter wanted items ++ [ default ]);
  mapAttrsToList = f: set: builtins.attrValues (builtins.mapAttrs f set);
  genAttrs = names: f: builtins.mapAttrs (name: _: f name) (builtins.groupBy (name: name) names);

  hasPrefix = prefix: text: substring 0 (stringLength prefix) text == prefix;
  removePrefix =
    prefix: text: if hasPrefix prefix text then substring (stringLength prefix) (-1) text else text;
  hasSuffix =
    suffix: text:
    let
      start = stringLength text - stringLength suffix;
    in
    start >= 0 && substring start (-1) text == suffix;
  removeSuffix =
    suffix: text:
    if hasSuffix suffix text then substring 0 (stringLength text - stringLength suffix) text else text;
  escapeShellArg = word: "'${builtins.replaceStrings [ "'" ] [ "'\\''" ] (toString word)}'";
  escapeShellArgs = words: toString (map escapeShellArg words);

  getBin = package: package.bin or package;
  getLib = package: package.lib or package;
  getVersion = package: package.version or (builtins.parseDrvName package.name).version;
  makeLibraryPath =
    packages: builtins.concatStringsSep ":" (map (package: "${getLib package}/lib") packages);

  isFunction = f: builtins.isFunction f || f ? __functor;
  toFunction = value: if isFunction value then value else _: value;
  functionArgs = f: f.__functionArgs or (builtins.functionArgs f);
  makeOverridable =
    f: arguments:
    let
      result = f arguments;
      override = {
        __functor = _: changes: makeOverridable f (arguments // changes);
        __functionArgs = functionArgs f;
      };
    in
    (if builtins.isFunction result then { __functor = _: result; } else result)
    // {
      inherit override;
    };

  licenses.asl20.spdxId = "Apache-2.0";
  platforms.unix = [ ];
  fetchers.proxyImpureEnvVars = [
    "http_proxy"
    "https_proxy"
    "no_proxy"
  ];
}
