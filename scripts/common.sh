# shellcheck shell=bash
# What build, run, test and lint share. All progress goes to standard error.

root=$(dirname "$(dirname "$(realpath "${BASH_SOURCE[0]}")")")

# usage ARGUMENT TEXT: prints TEXT and exits, with success if ARGUMENT asked for it.
usage() {
  if [[ $1 == -h || $1 == --help ]]; then
    echo "usage: $2"
    exit 0
  fi
  echo "usage: $2" >&2
  exit 2
}

# configure FOLDER [CMAKE OPTION...]: a folder that is configured already keeps its settings.
configure() {
  local folder=$1
  shift
  if [[ ! -f $folder/CMakeCache.txt ]]; then
    set -- -DCMAKE_UNITY_BUILD=ON "$@"
    if command -v ninja >/dev/null; then set -- -G Ninja "$@"; fi
  fi
  if (($# > 0)) || [[ ! -f $folder/build.ninja && ! -f $folder/Makefile ]]; then
    cmake -S "$root" -B "$folder" --log-level=WARNING "$@" >&2
  fi
}

# compile FOLDER TARGET...
compile() {
  cmake --build "$1" --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}" --target "${@:2}" >&2
}
