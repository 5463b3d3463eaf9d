#!/usr/bin/env bash
# Installs what is missing, builds tropogrid, and runs the whole pipeline on a simulated campaign on two MPI ranks.
set -euo pipefail
cd "$(dirname "$0")/.."

workflows/install-packages.sh build report
[[ -f build/CMakeCache.txt ]] || cmake --preset release
cmake --build build --target python_commands --parallel "$(nproc)"

# These let Open MPI run as root, and start two ranks on one core. Other MPI libraries ignore them.
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
mpirun -n 2 build/bin/tropogrid run config/demo.toml

cat <<END

The results of the simulated campaign are in $PWD/results/demo
  report.html   maps, series and sections: open this first
  model.nc      the fitted models of Tm
  maps.nc       monthly maps of Tm and pi
  pw.nc         precipitable water at each receiver
  field.nc      the hourly field of water vapour
END
