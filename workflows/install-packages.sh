#!/usr/bin/env bash
# Installs the Debian 12 packages that are missing from the named groups: build, report, python, test, lint, fuzz, mpich.
set -euo pipefail

packages_of() {
  case "$1" in
    build) echo g++ cmake make pkg-config openmpi-bin libopenmpi-dev libnetcdf-dev libnetcdf-c++4-dev libhdf5-dev \
      libpetsc-real-dev libeigen3-dev libopenblas-openmp-dev libcli11-dev libtomlplusplus-dev libfmt-dev \
      libfast-float-dev libarchive-dev libisal-dev libgeographiclib-dev libhowardhinnant-date-dev libeccodes-dev \
      libhdf4-alt-dev libudunits2-dev libgeotiff-dev libexpat1-dev libutf8proc-dev proj-data curl ;;
    report) echo python3-matplotlib python3-cartopy python3-netcdf4 python3-pandas libmagics++-data ;;
    python) echo python3-dev python3-venv git libmagics++-data ;;
    test) echo zlib1g-dev libgtest-dev libgmock-dev python3-pytest python3-xarray python3-scipy python3-pyproj \
      python3-selenium chromium-driver python3-nbclient python3-ipykernel \
      libeccodes-tools gfortran cdo chromium isal ncompress bzip2 xz-utils zip time procps rtklib \
      python3-hdf4 python3-h5py python3-tifffile python3-openpyxl git ccache dpkg-dev file slurm-wlm-basic-plugins libreadline8 ;;
    lint) echo clang-format libomp-16-dev shellcheck git python3-venv ;;
    fuzz) echo clang-16 libclang-rt-16-dev libomp-16-dev zlib1g-dev libgtest-dev libgmock-dev ;;
    mpich) echo mpich libmpich-dev ;;
    *) echo "install-packages.sh: there is no group '$1'" >&2 && return 2 ;;
  esac
}

if ! command -v dpkg-query >/dev/null; then
  echo "This is not Debian, so no packages are installed. docs/clusters.md lists what the build needs." >&2
  exit 0
fi

missing=()
for group in "$@"; do
  packages=$(packages_of "$group")
  for package in $packages; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
  done
done
((${#missing[@]} > 0)) || exit 0

as_root=()
if ((EUID != 0)); then
  command -v sudo >/dev/null || { echo "Ask your administrator to install: ${missing[*]}" >&2 && exit 1; }
  as_root=(sudo)
fi
echo "Installing ${missing[*]}" >&2
"${as_root[@]}" apt-get update -qq
"${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}"
