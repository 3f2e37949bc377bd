"""Compiled kernels on disk, with a copy of the cache's module and two kernels of its own."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from indm2 import kernels

CALLER = """
from indm2.kernels import kernel
from indm2.kernels.callee import number

@kernel
def answer():
    return number()
"""
CALLEE = "from indm2.kernels import inner\n\n@inner\ndef number():\n    return {}\n"
ASK = "from indm2.kernels.caller import answer as f; print(f(), sum(f.stats.cache_hits.values()))"


@pytest.fixture
def folder(tmp_path):
    folder = tmp_path / "indm2" / "kernels"
    folder.mkdir(parents=True)
    (folder.parent / "__init__.py").touch()
    for name in ("__init__.py", "cache.py"):
        shutil.copy(Path(kernels.__file__).with_name(name), folder)
    (folder / "caller.py").write_text(CALLER)
    (folder / "callee.py").write_text(CALLEE.format(1))
    return folder


def answer_and_hits(folder):
    root = folder.parents[1]
    (root / "no-home").touch()  # nothing can be made below a file, even by root
    environment = {"PATH": os.defpath, "HOME": f"{root}/no-home", "TMPDIR": f"{root}"}
    environment["NUMBA_CACHE_DIR"] = ""
    command = [sys.executable, "-B", "-c", "import sys; sys.dont_write_bytecode = True; " + ASK]
    return subprocess.check_output(command, cwd=root, env=environment, text=True).split()


@pytest.mark.slow
def test_a_changed_callee_and_an_emptied_file_are_compiled_again(folder):
    assert answer_and_hits(folder) == ["1", "0"]
    dates = (folder / "callee.py").stat()
    (folder / "callee.py").write_text(CALLEE.format(2))
    os.utime(folder / "callee.py", ns=(dates.st_atime_ns, dates.st_mtime_ns))
    assert answer_and_hits(folder) == ["2", "0"]
    (compiled,) = folder.rglob("*.nbc")
    compiled.write_bytes(b"")
    assert answer_and_hits(folder) == ["2", "0"]
    assert compiled.stat().st_size


@pytest.mark.slow
def test_an_unwritable_installation_without_a_home_keeps_kernels_in_a_private_folder(folder):
    (folder / "__pycache__").touch()
    assert [answer_and_hits(folder) for _ in range(2)] == [["1", "0"], ["1", "1"]]
    (private,) = folder.parents[1].glob("indm2-kernels-*")
    assert private.stat().st_mode & 0o777 == 0o700
