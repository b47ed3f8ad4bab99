"""Population grids, as rasters or as vector cells."""

import hashlib
from pathlib import Path

from ...errors import InputError
from ...runtime.source_file import fingerprint
from ...settings.people import PopulationSettings
from ...world.population import Population
from ...world.projection import LocalProjection
from ..text.files import about, format_of
from ..text.gis import is_gis
from .raster import RasterCensus
from .vector import VectorCensus


def read_population(settings: PopulationSettings, frame: LocalProjection | None) -> Population:
    assert settings.file is not None
    with about(path := Path(settings.file)):
        if frame is None:
            raise InputError("it cannot be placed, since the scenario has no origin: set origin.")
        identity = repr((fingerprint(path), settings.unit, settings.column, settings.crs, frame))
        is_vector = is_gis(path) or format_of(path) in (".geojson", ".json")
        census = (VectorCensus if is_vector else RasterCensus)(path, settings, frame)
    return Population(
        census, hashlib.sha256(f"{identity}{settings.gaps}".encode()).hexdigest()[:16]
    )
