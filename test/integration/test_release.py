import json
from pathlib import Path

import pytest

STORED = Path(__file__).parents[1] / "stored"


def test_files_of_format_1_still_open(cli):
    """Never regenerate these: they stand for what users have saved."""
    saved = json.loads((STORED / "result_1.json").read_text())
    status, out, _ = cli("check", STORED / "scenario_1.yaml", STORED / "result_1.json", "--json")
    assert (status, json.loads(out)["outage_m"]) == (0, pytest.approx(saved["outage_m"]))
