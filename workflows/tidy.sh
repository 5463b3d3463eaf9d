#!/usr/bin/env bash
# Runs clang-tidy on the C++ sources, and through them on the headers. It needs a configured build/.
#   workflows/tidy.sh [COMMIT]      with COMMIT, only on what differs from it
set -euo pipefail
cd "$(dirname "$0")/.."

sources() {
  if (($# == 0)); then
    git ls-files --cached --others --exclude-standard -- '*.cpp'
    return
  fi
  local file
  { git diff --name-only --diff-filter=d "$1" -- '*.[ch]pp' && git ls-files --others --exclude-standard -- '*.[ch]pp'; } |
    while read -r file; do
      if [[ -e ${file%.*}.cpp ]]; then
        echo "${file%.*}.cpp"
      else # a header without a source of its own is read through the first that includes it
        git grep -l -F "${file#src/}" -- '*.cpp' | sed -n 1p || true
      fi
    done
}

venv=$(workflows/python-tools.sh lint workflows/lint-requirements.txt)
# Clang cannot read GCC's precompiled headers.
mkdir -p build/tidy
sed -E 's/-Winvalid-pch -include [^ ]*//; s/-Wunused-const-variable=1//' build/compile_commands.json >build/tidy/compile_commands.json
openmp=$(dirname "$(find /usr/lib/llvm-* -name omp.h | sed -n 1p)")

# GCC 12's own headers use deprecated functions.
sources "$@" | sort -u | "$venv/bin/python" workflows/tidy-batches.py build/tidy/compile_commands.json \
  "$venv/bin/clang-tidy" -p build/tidy --quiet --extra-arg="-idirafter$openmp" --extra-arg=-Wno-deprecated-declarations
