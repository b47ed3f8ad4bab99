import pytest
from builders import SHARED, TOWN
from hypothesis import HealthCheck, settings

from cargouav_planner import Scenario
from cargouav_planner.cli import main

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def shared():
    """Other people's tables and tower lists, which the project may read but not hold."""
    if not (SHARED / "reference").is_dir():
        pytest.skip("third-party data is absent; set CARGOUAV_SHARED to its folder")
    return SHARED


@pytest.fixture(scope="session")
def town():
    return Scenario.load(TOWN)


@pytest.fixture
def cli(capsys):
    """Runs the command line, and gives its exit status, stdout and stderr."""

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run
