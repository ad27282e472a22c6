"""The LaTeX under real engines."""

import re
import subprocess

import pytest
from report import specimens
from report.tex import faults
from support import needs_program

import reliasym

pytestmark = needs_program("pdflatex")

# Those of Debian's texlive-latex-recommended and texlive-pictures that a report may load.
PACKAGES = {"geometry", "iftex", "fontenc", "lmodern", "amsmath", "array", "booktabs", "longtable", "tikz"}


@pytest.mark.parametrize("name", [pytest.param("tippler_conveyor", marks=pytest.mark.slow), "boiler"])
def test_a_papers_report_compiles_with_no_overfull_line(name, tmp_path):
    text = reliasym.derive(reliasym.load(name)).latex()
    assert faults(tmp_path, text) == []
    assert set(",".join(re.findall(r"\\usepackage(?:\[.*?\])?\{(.*?)\}", text)).split(",")) <= PACKAGES


@pytest.mark.slow
@needs_program("pdfinfo")
@pytest.mark.parametrize(
    ("name", "most"), [("cold_standby", 6), ("boiler", 9), ("tippler_conveyor", 13), ("guarantee_period", 14)]
)
def test_a_report_is_of_a_papers_length(run, name, most):
    assert run("derive", name, "--pdf", "--no-figures").exit_code == 0
    info = subprocess.run(["pdfinfo", f"output/{name}.pdf"], capture_output=True, text=True).stdout
    assert int(re.search(r"Pages:\s+(\d+)", info)[1]) <= most


@pytest.mark.filterwarnings("ignore:TeX.s standard fonts")
def test_awkward_fragments_fit_the_default_page_together(tmp_path):
    names = ["hostile", "long_rates", "cubic_cycle", "clashing_names"]
    for name in names:
        text = reliasym.derive(getattr(specimens, name)()).latex(fragment=True)
        (tmp_path / f"{name}.tex").write_text(text.replace("{model:", f"{{{name}:"), encoding="ascii")
    inputs = "".join(f"\\input{{{name}}}\n" for name in names)
    packages = re.search(r"\\usepackage\{.*\}", text)[0]
    assert (
        faults(tmp_path, f"\\documentclass{{article}}{packages}\\begin{{document}}{inputs}\\end{{document}}")
        == []
    )


@pytest.mark.slow
@needs_program("lualatex")
def test_lualatex(tmp_path):
    with pytest.warns(reliasym.ModelWarning, match="fonts lack"):
        text = reliasym.derive(specimens.hostile()).latex()
    assert faults(tmp_path, text, "lualatex") == []


@needs_program("pdftotext")
def test_hostile_text_is_printed_as_it_stands_and_references_are_resolved(run, tmp_path):
    (tmp_path / "odd name%.toml").write_text(specimens.hostile().to_toml(), encoding="utf-8")
    assert run("derive", "odd name%.toml", "--pdf", "--fragment", "--no-figures").exit_code == 0
    text = subprocess.run(["pdftotext", "output/odd name%.pdf", "-"], capture_output=True).stdout.decode()
    assert r"\input{/no/such/file}" in text
    assert "% & $ #" in text
    assert "??" not in text
    assert sorted(each.suffix for each in (tmp_path / "output").iterdir()) == [".pdf", ".tex"]


def test_a_tex_error_is_reported_and_the_source_kept(run, tmp_path):
    (tmp_path / "own/latex").mkdir(parents=True)
    (tmp_path / "own/latex/preamble.tex.jinja").write_text("\\documentclass{nosuchclass}\n")
    done = run("derive", "age_replacement", "--pdf", "--templates", "own")
    assert done.exit_code == 2
    assert "nosuchclass.cls" in done.stderr
    assert [each.name for each in (tmp_path / "output").iterdir()] == ["age_replacement.tex"]


def test_the_shell_is_out_of_a_templates_reach_and_its_files_are_not(run, tmp_path):
    (tmp_path / "own/latex").mkdir(parents=True)
    (tmp_path / "own/latex/house.sty").write_text(
        "\\ifnum\\pdfshellescape>0 \\errmessage{shell escape}\\fi\n"
    )
    page = "\\documentclass{article}\\usepackage{house}\\begin{document}x\\end{document}\n"
    (tmp_path / "own/latex/derivation.tex.jinja").write_text(page)
    for _ in range(2):  # the second run replaces the PDF, which it must know for its own
        assert run("derive", "age_replacement", "--pdf", "--templates", "own").exit_code == 0
