"""The three ways to install the package, each used from another folder, with the newest NumPy, pandas and xarray."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import xarray as xr
from support import BUILD, SMALL_REGION, TOP, output_of, run

pytestmark = pytest.mark.skipif(not (TOP / ".git").exists(), reason="this is not a git checkout")

MAIN_JOB = """
import sys, tropogrid
assert "site-packages" in tropogrid.__file__
model = tropogrid.fit(f"{sys.argv[1]}/sondes", region=(46, 48, 12, 15), step=0.5, ranks=2)
tropogrid.pwv(f"{sys.argv[1]}/ztd", met=f"{sys.argv[1]}/met", model=model).to_netcdf("python.nc")
print(tropogrid.Model(model)(47, 13, 500, "2024-06-01", ts_k=285).tm_k)
"""


@pytest.fixture(scope="module")
def tools(tmp_path_factory):
    """The programs of a new virtual environment."""
    folder = tmp_path_factory.mktemp("python") / "my venv"
    output_of(sys.executable, "-m", "venv", folder)
    return folder / "bin"


def pip(tools, *words, **options):
    # The same flags and folders as this build's let ccache supply most objects.
    cache = (BUILD / "CMakeCache.txt").read_text()
    same = re.findall(r"^(TROPOGRID_WERROR|TROPOGRID_CCACHE|CMAKE_CXX_COMPILER):[A-Z]+(=.*)", cache, re.M)
    settings = {
        "SKBUILD_BUILD_DIR": "build",
        "CMAKE_ARGS": " ".join(f"-D{name}{value}" for name, value in same),
        "CMAKE_GENERATOR": "Unix Makefiles",
        "CMAKE_BUILD_PARALLEL_LEVEL": str(os.cpu_count()),
    }
    return output_of(tools / "python", "-m", "pip", *words, env=os.environ | settings, timeout=1500, **options)


@pytest.mark.parametrize("way", ["checkout", "wheel", "git"])
def test_an_install_gives_the_programs_numbers(campaign, tools, way):
    pip(tools, "uninstall", "--yes", "tropogrid")
    output_of("git", "clone", "--quiet", TOP.as_uri(), "clone")
    if way == "checkout":
        pip(tools, "install", ".", cwd="clone")
    if way == "wheel":
        pip(tools, "wheel", "--no-deps", "./clone")
        pip(tools, "install", *Path().glob("tropogrid-*.whl"))
    if way == "git":
        pip(tools, "install", f"git+{Path('clone').resolve().as_uri()}")
    shutil.rmtree("clone")

    run("fit", campaign / "sondes", *SMALL_REGION, "-o", "model.nc")
    words = ("pwv", campaign / "ztd", "--met", campaign / "met", "--model=model.nc", "-o")
    run(*words, "built.nc")
    output_of("mpirun", "-n", 2, tools / "tropogrid", *words, "command.nc")
    tm_k = float(output_of(tools / "python", "-c", MAIN_JOB, campaign))
    for name in ("command.nc", "python.nc"):
        xr.testing.assert_allclose(xr.load_dataset(name).pw, xr.load_dataset("built.nc").pw, atol=1e-5)
    Path("point.csv").write_text("latitude,longitude,height_m,time,ts_k\n47,13,500,2024-06-01,285\n")
    run("eval", "model.nc", "point.csv", "-o", "point.nc")
    assert tm_k == pytest.approx(xr.load_dataset("point.nc").tm.item(), abs=1e-6)
    output_of(tools / "tropogrid", "report", "python.nc", "--strict", "-o", "page.html")


def test_the_packages_tests_pass_with_the_newest_libraries(tools):
    pip(tools, "install", "pytest")
    files = [Path(__file__).with_name(name) for name in ("test_commands.py", "test_kernels.py")]
    words = ("-B", "-m", "pytest", "-q", "-p", "no:cacheprovider", "--basetemp=work", "-k", "not outlives")
    assert "skipped" not in output_of(tools / "python", *words, *files, timeout=600)


def test_a_library_that_is_missing_when_it_runs_is_named(tools):
    (package,) = tools.parent.glob("lib/*/site-packages/tropogrid")
    shutil.copytree(package, "tropogrid")
    for binary in (Path("tropogrid/bin/tropogrid"), *Path("tropogrid").glob("_native*")):
        binary.write_bytes(re.sub(rb"libisal\.so\.\d", b"libisal.so.9", binary.read_bytes()))
    for call in ("inspect('.')", "kernels"):
        words = [tools / "python", "-c", f"import tropogrid; tropogrid.{call}"]
        message = subprocess.run(words, capture_output=True, text=True).stderr.splitlines()[-1]
        assert "libisal.so.9, which is missing" in message and "apt install libisal-dev" in message


def test_the_libraries_that_are_missing_when_it_builds_are_named():
    words = ["cmake", "-S", TOP, "-B", "build", "-DCMAKE_DISABLE_FIND_PACKAGE_fmt=ON"]
    result = subprocess.run(words, env=os.environ | {"PKG_CONFIG_LIBDIR": "none"}, capture_output=True, text=True)
    assert result.returncode != 0 and re.search("apt install libfmt-dev libpetsc-real-dev", result.stderr)
