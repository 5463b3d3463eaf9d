"""The notebook runs in a Jupyter kernel, and the manual's examples work."""

import re
from pathlib import Path

import nbclient
import nbformat
import pytest
from support import TOP

import tropogrid

pytest.importorskip("tropogrid.kernels", reason="build with -DTROPOGRID_PYTHON_KERNELS=ON")


def test_the_manuals_examples(campaign):
    Path("campaign").symlink_to(campaign)
    page, names = (TOP / "docs/python.md").read_text(), {}
    exec("".join(re.findall(r"```python\n(.*?)```", page, re.S)), names)
    assert abs(names["pw_mm"] - names["series"].pw).max() < 0.3 and Path("A007.pdf").exists()
    assert all(hasattr(tropogrid.kernels, name) for name in re.findall(r"`(\w+)`", page.split("| Kernels |")[1]))


def test_it_runs_and_shows_its_figures(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(Path(tropogrid.__file__).parent.parent))
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    notebook = nbclient.execute(nbformat.read(TOP / "docs/tour.ipynb", 4), timeout=300)
    nbformat.write(notebook, "tour.ipynb")
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert sum("image/png" in output.get("data", {}) for output in outputs) == 4
    assert outputs[-1].text == "0.36 mm, and 0.11 mm\n" and Path("report.html").exists()
