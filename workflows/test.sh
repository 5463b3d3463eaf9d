#!/usr/bin/env bash
# Installs what is missing, builds tropogrid, and runs all tests. Arguments go to CTest, as in: -R kernels
# Set TROPOGRID_REAL_DATA to the folder of real files to run the tests on those too.
set -euo pipefail
cd "$(dirname "$0")/.."

workflows/install-packages.sh build report python test
workflows/unpack-slurm.sh
tools=$(workflows/python-tools.sh test tests/requirements.txt)
# The quick start's precompiled headers would enter ccache's keys, and the tests of installing would compile all again.
if grep -qs '^TROPOGRID_CCACHE:BOOL=OFF' build/CMakeCache.txt; then
  find build -name '*.gch' -delete
fi
cmake --preset test -DTROPOGRID_CCACHE=ON -DTROPOGRID_WERROR="${TROPOGRID_WERROR:-OFF}" \
  -DTROPOGRID_PYTHON_KERNELS=ON -DPython_EXECUTABLE="$tools/bin/python"
cmake --build --preset test --parallel "$(nproc)"
ctest --preset test --parallel "$(nproc)" "$@"
