import subprocess
import sys
from pathlib import Path

EXAMPLE = Path(__file__).parents[2] / "examples" / "paper_experiments.py"


def test_it_draws_all_three_experiments(tmp_path):
    command = [sys.executable, EXAMPLE, "--generations", "5"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    page = (tmp_path / "paper_experiments.html").read_text(encoding="utf-8")
    for problem in ("DF1", "DF6", "DF10"):
        for algorithm in ("SMPSO/RPD", "WASF-GA", "R-NSGA-II"):
            assert f"{algorithm} on {problem}<" in page
    assert "(0.2, 0.8) and (0.9, 0.4)" in page
