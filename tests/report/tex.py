"""Running TeX."""

import re
import subprocess


def faults(folder, text, engine="pdflatex"):
    (folder / "main.tex").write_text(text, encoding="ascii")
    command = [engine, "-no-shell-escape", "-interaction=nonstopmode", "-draftmode", "main.tex"]
    subprocess.run(command, cwd=folder, capture_output=True, timeout=200)
    log = (folder / "main.log").read_text(errors="replace")
    assert "main.aux" in log
    return re.findall(
        r"^(?:!|Overfull \\hbox|Missing character|.*Float too large|.*multiply defined).*", log, re.M
    )
