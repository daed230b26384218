"""Every process reads the pinned tzdata, even on a system whose own files say otherwise."""

import os
import subprocess
import sys
from importlib.resources import files

import pytest

from tests.support.stack import ROOT

PRINT_OFFSET = """
import datetime, zoneinfo
print(datetime.datetime(2026, 8, 20, tzinfo=zoneinfo.ZoneInfo("America/Lima")))
"""


@pytest.mark.parametrize(
    ("module", "offset"),
    [
        pytest.param("os", "+09:00", id="control"),
        pytest.param("config.settings", "-05:00", id="web and management commands"),
        pytest.param("config.celery", "-05:00", id="worker"),
        pytest.param("config.commands.verify", "-05:00", id="verifier"),
        pytest.param("config.commands.adjudicate", "-05:00", id="adjudicate"),
    ],
)
def test_the_systems_files_are_not_read(tmp_path, module, offset):
    (tmp_path / "America").mkdir()
    (tmp_path / "America/Lima").write_bytes((files("tzdata") / "zoneinfo/Asia/Tokyo").read_bytes())
    environment = os.environ | {"PYTHONTZPATH": str(tmp_path), "PRORRATA_HOME": str(tmp_path / "home")}
    command = [sys.executable, "-c", f"import {module}{PRINT_OFFSET}"]
    assert subprocess.check_output(command, cwd=ROOT, env=environment, text=True).strip().endswith(offset)
