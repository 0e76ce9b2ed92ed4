# shellcheck shell=sh
# Makes this folder a git repository, for a build that asks git for its version. Nix's builders and
# mif's rehearsal both run it.
#
#   git-history.sh TAG DISTANCE
#       It is clean, and TAG, which may be empty, lies DISTANCE commits before HEAD.
#   git-history.sh TAG DISTANCE HASH COUNT TIME STATE
#       HEAD also has that hash and time, and is the last of COUNT commits. STATE is `clean` or `dirty`.
#       What is unknown is empty or 0.
set -eu
export GIT_CONFIG_NOSYSTEM=1 GIT_CONFIG_GLOBAL=/dev/null
export GIT_AUTHOR_NAME=nix GIT_AUTHOR_EMAIL=nix@localhost GIT_AUTHOR_DATE='315532800 +0000'
export GIT_COMMITTER_NAME=nix GIT_COMMITTER_EMAIL=nix@localhost GIT_COMMITTER_DATE='315532800 +0000'
# Git takes a hash of only zeros for no commit.
unknown=0000000000000000000000000000000000000001
# A dirty checkout lacks this file of its commit.
marker=.unknown-to-nix

addFiles() {
  git -c init.defaultBranch=main init --quiet --template=
  mkdir -p .git/info
  # No filter or line end applies, and nothing that the build writes makes the checkout dirty.
  echo '* -text -filter -ident -working-tree-encoding' >.git/info/attributes
  git -c core.looseCompression=0 -c advice.addEmbeddedRepo=false add --all --force --no-warn-embedded-repo
  git ls-files -z | git update-index -z --assume-unchanged --stdin
  echo '*' >.git/info/exclude
}

# Puts $1 commits that change nothing on the branch, after the commit $2 if there is one.
addCommits() {
  count=0
  while [ "$count" -lt "$1" ]; do
    printf 'commit refs/heads/main\ncommitter nix <nix@localhost> 315532800 +0000\ndata 0\n'
    [ "$count" -gt 0 ] || [ -z "$2" ] || echo "from $2"
    count=$((count + 1))
  done | git fast-import --quiet
}

addTag() {
  [ -z "$1" ] || git tag --annotate --message=tag -- "$1" "$2"
}

objectFile() {
  echo ".git/objects/${1%"${1#??}"}/${1#??}"
}

if [ $# = 2 ]; then
  addFiles
  commit=$(git commit-tree -m source "$(git write-tree)")
  addTag "$1" "$commit"
  git update-ref HEAD "$commit"
  addCommits "$2" "$commit"
  exit
fi

tag=$1 distance=$2 hash=${3:-$unknown} total=$4 time=$5 state=$6
[ -n "$tag" ] || distance=0
[ "$total" -gt "$distance" ] || total=$((distance + 1))

# Nix knows no submodule's commit. Without a repository of its own, git would answer with this one's.
if [ -f .gitmodules ]; then
  git config --file .gitmodules --null --get-regexp '^submodule\..*\.path$' | tr '\0' '\n' | sed -n 'n;p' | while read -r path; do
    if [ -d "$path" ] && [ ! -e "$path/.git" ] && [ -n "$(ls -A "$path")" ]; then
      echo "mif: Nix does not know the commit of the submodule $path." >&2
      (cd "./$path" && sh "$0" '' 0 '' 0 0 dirty 2>/dev/null)
    fi
  done
fi

addFiles
git config diff.ignoreSubmodules all
if [ "$state" = dirty ]; then
  echo "mif: Nix does not know all about this commit, so the build sees a dirty checkout of $hash." >&2
  git update-index --add --cacheinfo "100644,$(echo unknown | git hash-object -w --stdin),$marker"
fi
addCommits $((total - 1)) ''
[ "$time" = 0 ] || export GIT_AUTHOR_DATE="@$time +0000" GIT_COMMITTER_DATE="@$time +0000"
if [ "$total" = 1 ]; then set --; else set -- -p HEAD; fi
commit=$(git commit-tree "$@" -m source "$(git write-tree)")

# Git checks an object against its name unless it has been replaced. Other libraries only read the file.
mkdir -p "$(dirname "$(objectFile "$hash")")" .git/refs/replace
cp "$(objectFile "$commit")" "$(objectFile "$hash")"
echo "$commit" >".git/refs/replace/$hash"
echo "$hash" >.git/refs/heads/main
addTag "$tag" "HEAD~$distance"
