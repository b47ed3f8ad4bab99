import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

SHARED = Path(os.environ.get("CARGOUAV_SHARED", Path(__file__).parents[2] / "shared"))


@pytest.fixture
def shared():
    """Other people's tables and tower lists, which the project may read but not hold."""
    if not (SHARED / "reference").is_dir():
        pytest.skip("third-party data is absent; set CARGOUAV_SHARED to its folder")
    return SHARED
