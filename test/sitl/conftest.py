import pytest
from sitl import GroundStation


@pytest.fixture
def station():
    station = GroundStation()
    yield station
    station.close()
