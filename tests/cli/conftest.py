import shutil
import warnings
from pathlib import Path
from typing import NamedTuple

import pytest

from mmflow.cli import main

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"


class Ran(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Run ``mmflow`` in this process, in a folder that holds only ``bridge.max``."""
    shutil.copy(EXAMPLES / "bridge.max", tmp_path)
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with warnings.catch_warnings():
            warnings.simplefilter("default", UserWarning)
            return Ran(main(list(map(str, arguments))), *capsys.readouterr())

    return run
