"""Zones in every layer of a Shapefile or a GeoPackage."""

import json
from pathlib import Path

import shapely

from ..text.gis import layers
from .builder import Builder, check_count
from .geojson import add_feature


def read(path: Path, builder: Builder) -> None:
    count = 0
    for layer in layers(path):
        features = layer.read()
        check_count(count + len(features.shapes))
        builder.use_crs(features.crs, degrees_are_wgs84=False)
        for row, text in enumerate(shapely.to_geojson(shapely.force_2d(features.shapes))):
            properties = {title: column[row] for title, column in features.fields.items()}
            add_feature(builder, properties, text and json.loads(text), count := count + 1)
