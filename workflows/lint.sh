#!/usr/bin/env bash
# Runs the formatters' checks, the linters and mypy. clang-tidy needs a configured build/.
# With a commit as argument, clang-tidy reads only the C++ files that differ from it.
set -euo pipefail
cd "$(dirname "$0")/.."

workflows/install-packages.sh lint
venv=$(workflows/python-tools.sh lint workflows/lint-requirements.txt)
files() { git ls-files -z --cached --others --exclude-standard -- "$@"; }

files '*.cpp' '*.hpp' | xargs -0 clang-format --dry-run --Werror
files '*.sh' '*.sbatch' .ci/run | xargs -0 shellcheck --external-sources
"$venv/bin/ruff" check --quiet .
"$venv/bin/ruff" format --check --quiet .
"$venv/bin/mypy" build/share/tropogrid/python/tropogrid # the sources, with what the build adds
"$venv/bin/mypy" bench
"$venv/bin/mypy" workflows/*.py
workflows/tidy.sh "$@"
