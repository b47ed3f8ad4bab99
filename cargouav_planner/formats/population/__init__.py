"""Population grids, as rasters or as vector cells."""

import hashlib
from pathlib import Path

from ...errors import InputError
from ...runtime.source_file import fingerprint
from ...settings.people import PopulationSettings
from ...world.population import Population
from ...world.projection import LocalProjection
from ..text.files import about
from ..text.kinds import Kind, kind_of
from .raster import RasterCensus
from .vector import VectorCensus


def read_population(settings: PopulationSettings, frame: LocalProjection | None) -> Population:
    assert settings.file is not None
    with about(path := Path(settings.file)):
        if frame is None:
            raise InputError("it cannot be placed, since the scenario has no origin: set origin.")
        identity = repr((fingerprint(path), settings.unit, settings.column, settings.crs, frame))
        is_vector = kind_of(path) in (Kind.GIS, Kind.JSON)
        census = (VectorCensus if is_vector else RasterCensus)(path, settings, frame)
    return Population(
        census, hashlib.sha256(f"{identity}{settings.gaps}".encode()).hexdigest()[:16]
    )
