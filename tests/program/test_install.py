"""tropogrid as others get it: from the package, and from a clone."""

import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest
from support import BUILD, TOP, output_of

NOBODY = 65534


@pytest.fixture
def home():
    """A folder outside the checkout, with a space in its path, that any user may write to."""
    with tempfile.TemporaryDirectory(prefix="tropogrid user ") as folder:
        Path(folder).chmod(0o777)
        yield Path(folder)


def as_a_user(home):
    who = {"user": NOBODY, "group": NOBODY, "extra_groups": []} if os.geteuid() == 0 else {}
    return who | {"cwd": home, "env": os.environ | {"HOME": str(home), "OMP_NUM_THREADS": "1"}}


def run_demo(prefix, home, *options):
    output_of(
        "mpirun",
        "-n",
        2,
        prefix / "bin/tropogrid",
        "run",
        prefix / "share/tropogrid/config/demo.toml",
        *options,
        **as_a_user(home),
    )


def test_the_package_runs_the_demo_and_serves_the_library(home):
    output_of("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", ".")
    (package,) = Path().resolve().glob("*.deb")
    depends = output_of("dpkg-deb", "--field", package, "Depends")
    assert all(name in depends for name in ("libpetsc", "libnetcdf", "openmpi-bin", "proj-data"))
    assert "Inst tropogrid" in output_of("apt-get", "install", "--simulate", package)
    output_of("dpkg-deb", "--extract", package, home / "root")
    run_demo(home / "root/usr", home)
    assert (home / "results/demo/report.html").stat().st_size > 100_000

    manual = (TOP / "docs/library.md").read_text()
    Path("CMakeLists.txt").write_text(re.search(r"```cmake\n(.*?)```", manual, re.S)[1])
    Path("example.cpp").write_text(re.search(r"```cpp\n(.*?)```", manual, re.S)[1])
    output_of("cmake", "-B", "example", f"-DCMAKE_PREFIX_PATH={home}/root/usr")
    output_of("cmake", "--build", "example")
    samples = TOP / "tests/samples"
    lines = output_of(
        "example/example", "bevis", samples / "igra/soundings.txt", samples / "sinex/delays.tro"
    ).splitlines()
    assert float(lines[0].split()[-1]) == pytest.approx(70.2 + 0.72 * 293.15, abs=1e-3)
    assert lines[2] == "ABCD00ZZZ 2401.3" and float(lines[-1].split()[0]) == pytest.approx(23.37, abs=0.03)


@pytest.mark.skipif(not (TOP / ".git").exists(), reason="this is not a git checkout")
def test_a_clone_builds_without_eccodes_and_hdf4_and_installs_anywhere(home):
    output_of("git", "clone", "--quiet", TOP.as_uri(), "clone")
    # The same flags as this build's let ccache supply most objects.
    same = re.findall(r"^TROPOGRID_(?:WERROR|CCACHE):BOOL=.*", (BUILD / "CMakeCache.txt").read_text(), re.M)
    output_of(
        "cmake",
        "--preset=release",
        "-DTROPOGRID_ECCODES=OFF",
        "-DTROPOGRID_HDF4=OFF",
        "-DTROPOGRID_GEOTIFF=OFF",
        *(f"-D{line}" for line in same),
        cwd="clone",
    )
    output_of("cmake", "--build", "clone/build", "--parallel", os.cpu_count(), timeout=1500)
    output_of("cmake", "--install", "clone/build", "--prefix", home / "my programs")
    shutil.rmtree("clone")
    run_demo(home / "my programs", home, "--only=simulate,sonde,fit,map,pwv,slant,tomo,compare")
    assert (home / "results/demo/field.nc").exists()

    program = home / "my programs/bin/tropogrid"
    assert not re.search("eccodes|hdfalt|geotiff", output_of("ldd", program))
    output_of(program, "export", "results/demo/pw.nc", "--format=bufr", "-o", "delays.bufr", **as_a_user(home))
    (home / "granule").write_bytes(b"\x0e\x03\x13\x01" + bytes(100))
    for words, cure in (
        ("pwv delays.bufr -o a.nc", "eccodes"),
        ("modis granule --region=0,1,0,1 -o a.nc", "libhdf4"),
    ):
        refused = subprocess.run(
            [program, *words.split()], capture_output=True, text=True, timeout=60, **as_a_user(home)
        )
        assert refused.returncode == 1 and cure in refused.stderr.lower()
