# The common part of nixpkgs' lib, as its manual describes it.
let
  # As in nixpkgs, a path is no string: comparing it would copy it to the store.
  text = value: if builtins.isPath value then throw "${toString value} is a path, and only strings are supported" else value;
in
rec {
  inherit (builtins)
    all
    any
    attrNames
    attrValues
    catAttrs
    concatLists
    concatMap
    concatStringsSep
    elem
    elemAt
    filter
    foldl'
    genList
    groupBy
    hasAttr
    head
    isAttrs
    isList
    isPath
    isString
    length
    listToAttrs
    mapAttrs
    partition
    pathExists
    readFile
    removeAttrs
    replaceStrings
    sort
    stringLength
    substring
    tail
    ;

  id = value: value;
  const = value: _: value;
  flip =
    f: a: b:
    f b a;
  pipe = foldl' (value: f: f value);
  fix =
    f:
    let
      result = f result;
    in
    result;
  min = a: b: if a < b then a else b;
  max = a: b: if a > b then a else b;
  boolToString = value: if value then "true" else "false";
  warn = message: builtins.trace "evaluation warning: ${message}";
  warnIf = condition: message: if condition then warn message else id;
  throwIf = condition: message: if condition then throw message else id;
  throwIfNot = condition: throwIf (!condition);
  assertMsg = condition: message: condition || throw message;
  importJSON = file: builtins.fromJSON (readFile file);

  optional = condition: item: if condition then [ item ] else [ ];
  optionals = condition: items: if condition then items else [ ];
  toList = value: if isList value then value else [ value ];
  unique = foldl' (seen: item: seen ++ optional (!elem item seen) item) [ ];
  flatten = value: if isList value then concatMap flatten value else [ value ];
  findFirst =
    wanted: default: items:
    head (filter wanted items ++ [ default ]);
  imap0 = f: items: genList (index: f index (elemAt items index)) (length items);
  range = from: to: genList (index: from + index) (max 0 (to - from + 1));
  take = count: items: genList (elemAt items) (min count (length items));
  drop = count: items: genList (index: elemAt items (count + index)) (max 0 (length items - count));
  last = items: throwIf (items == [ ]) "lists.last: list must not be empty!" elemAt items (length items - 1);
  init = items: throwIf (items == [ ]) "lists.init: list must not be empty!" take (length items - 1) items;
  reverseList = foldl' (reversed: item: [ item ] ++ reversed) [ ];
  remove = unwanted: filter (item: item != unwanted);
  subtractLists = unwanted: filter (item: !elem item unwanted);

  optionalAttrs = condition: set: if condition then set else { };
  nameValuePair = name: value: { inherit name value; };
  mapAttrsToList = f: set: attrValues (mapAttrs f set);
  mapAttrs' = f: set: listToAttrs (mapAttrsToList f set);
  concatMapAttrs = f: set: foldl' (merged: part: merged // part) { } (mapAttrsToList f set);
  genAttrs = names: f: listToAttrs (map (name: nameValuePair name (f name)) names);
  filterAttrs = wanted: set: removeAttrs set (filter (name: !wanted name set.${name}) (attrNames set));

  optionalString = condition: string: if condition then string else "";
  concatStrings = concatStringsSep "";
  concatMapStrings = concatMapStringsSep "";
  concatMapStringsSep =
    separator: f: items:
    concatStringsSep separator (map f items);
  concatLines = concatMapStrings (line: "${line}\n");
  hasPrefix = prefix: string: substring 0 (stringLength (text prefix)) string == prefix;
  removePrefix =
    prefix: string: if hasPrefix prefix string then substring (stringLength prefix) (-1) string else string;
  hasSuffix =
    suffix: string:
    let
      start = stringLength string - stringLength (text suffix);
    in
    start >= 0 && substring start (-1) string == suffix;
  removeSuffix =
    suffix: string:
    if hasSuffix suffix string then substring 0 (stringLength string - stringLength suffix) string else string;
  hasInfix = infix: string: builtins.match ".*${escapeRegex (text infix)}.*" "${string}" != null;
  toLower = replaceStrings (stringToCharacters "ABCDEFGHIJKLMNOPQRSTUVWXYZ") (stringToCharacters "abcdefghijklmnopqrstuvwxyz");
  stringToCharacters = string: genList (index: substring index 1 string) (stringLength string);
  escape = characters: replaceStrings characters (map (character: "\\${character}") characters);
  escapeRegex = escape (stringToCharacters "\\[{()^$?*+|.");
  splitString =
    separator: string:
    map (part: substring 0 0 string + part) (filter isString (builtins.split (escapeRegex separator) (toString string)));
  toInt =
    string:
    let
      digits = builtins.match "[[:space:]]*(0|-?[1-9][0-9]*)[[:space:]]*" string;
    in
    if digits == null then throw "toInt: Could not convert \"${string}\" to int." else builtins.fromJSON (head digits);
  escapeShellArg = word: "'${replaceStrings [ "'" ] [ "'\\''" ] (toString word)}'";
  escapeShellArgs = concatMapStringsSep " " escapeShellArg;

  versionOlder = a: b: builtins.compareVersions a b < 0;
  versionAtLeast = a: b: !versionOlder a b;
  versions = {
    major = version: elemAt (builtins.splitVersion version) 0;
    minor = version: elemAt (builtins.splitVersion version) 1;
    majorMinor = version: concatStringsSep "." (take 2 (builtins.splitVersion version));
  };

  getBin = package: package.bin or package;
  getLib = package: package.lib or package;
  getName = package: package.pname or (builtins.parseDrvName package.name).name;
  getVersion = package: package.version or (builtins.parseDrvName package.name).version;
  getExe' = package: program: "${getBin package}/bin/${program}";
  getExe =
    package:
    getExe' package package.meta.mainProgram or (warn "getExe: ${package.name} has no meta.mainProgram" (getName package));
  makeSearchPath = folder: packages: concatMapStringsSep ":" (package: "${package}/${folder}") (remove null packages);
  makeBinPath = packages: makeSearchPath "bin" (map getBin packages);
  makeLibraryPath = packages: makeSearchPath "lib" (map getLib packages);

  # The result is a set and no path. Filters add up, and see the paths of the first source.
  cleanSourceWith =
    {
      src,
      filter ? _: _: true,
      name ? null,
    }:
    let
      isFiltered = src ? _isLibCleanSourceWith;
      source = {
        _isLibCleanSourceWith = true;
        origSrc = if isFiltered then src.origSrc else src;
        filter = path: type: filter path type && (!isFiltered || src.filter path type);
        name =
          if name != null then
            name
          else if isFiltered then
            src.name
          else
            "source";
        outPath = builtins.path {
          inherit (source) name filter;
          path = source.origSrc;
        };
      };
    in
    source;

  isFunction = f: builtins.isFunction f || f ? __functor;
  toFunction = value: if isFunction value then value else _: value;
  functionArgs = f: f.__functionArgs or (builtins.functionArgs f);
  makeOverridable =
    f: arguments:
    let
      result = f arguments;
      override = {
        __functor = _: changes: makeOverridable f (arguments // toFunction changes arguments);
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
