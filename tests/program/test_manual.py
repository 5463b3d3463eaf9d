"""The manual says what the program does."""

import os
import re
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr
from support import PROGRAM, TOP, output_of, run

PAGES = [TOP / "README.md", *sorted(TOP.glob("docs/*.md"))]


@pytest.mark.parametrize("page", ["tutorial-climatology", "tutorial-tomography", "tutorial-climate-record"])
def test_the_tutorials_commands_run(page):
    blocks = re.findall(r"```sh\n(.*?)```", (TOP / f"docs/{page}.md").read_text(), re.S)
    environment = os.environ | {"PATH": f"{PROGRAM.parent}:{os.environ['PATH']}", "OMP_NUM_THREADS": "1"}
    output_of("bash", "-euc", "".join(blocks), env=environment)
    assert len(blocks) > 3 and Path("report.html").exists()
    if page == "tutorial-climate-record":
        steps = pd.read_csv("stations.csv", index_col="station").steps.dropna()
        assert (
            list(steps.index) == ["A007"] and abs(pd.Timestamp(steps.A007) - pd.Timestamp("2022-07-01T00Z")).days < 15
        )
        # These delays have no noise, so that the errors of the map are all its own.
        assert xr.load_dataset("climate.nc").left_out_within_2_sigma > 0.92


def test_the_reference_is_current_and_every_command_has_an_example():
    reference = run("--reference").stdout
    assert reference == (TOP / "docs/reference.md").read_text(), "run: tropogrid --reference > docs/reference.md"
    names = re.findall(r"^## ([a-z ]+)$", reference, re.M)
    assert len(names) >= 18
    for name in ["radiometer", *names]:
        assert re.search(f"Example:\n.*tropogrid {name} ", run(*name.split(), "--help").stdout)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        assert not anchor or re.search(
            f"^#+ {anchor.replace('-', '[ -]')}$", re.sub("[`,]", "", path.read_text()), re.M | re.I
        ), anchor
