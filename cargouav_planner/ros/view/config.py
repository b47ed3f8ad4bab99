"""An RViz config whose camera is framed on a scenario's mission."""

from pathlib import Path

import yaml

from ...errors import InputError
from ...scenario import Scenario
from .extent import FOOTER, HEADER, HEIGHT, WIDTH, Extent

# RViz's camera stands 500 m over this frame. Lower, it would cut off high ground, and see wide
# lines from the side.
CAMERA_FRAME, CAMERA_HEIGHT_M = "cargouav_camera", 50_000
_PIXELS = 1230, 790  # what the config's window leaves for the view


def framed_config(template: Path, scenario: str, params_file: str = "") -> str:
    """The scenario is the one named, or else that of the parameter file."""
    config = yaml.safe_load(template.read_text(encoding="utf-8"))
    try:
        extent = Extent.of(_scenario(scenario, params_file).world)
    except (InputError, OSError, yaml.YAMLError):  # the node meets the same, and says what it is
        extent = None
    if extent is not None:
        x_m, y_m = extent.at(WIDTH / 2, (HEIGHT + HEADER - FOOTER) / 2)
        scale = min(_PIXELS[0] / WIDTH, _PIXELS[1] / (HEIGHT + HEADER + FOOTER)) / extent.unit_m
        config["Visualization Manager"]["Views"]["Current"] |= {"X": x_m, "Y": y_m, "Scale": scale}
    return yaml.safe_dump(config, sort_keys=False)


def _scenario(file: str, params_file: str) -> Scenario:
    if not file and params_file:
        nodes = yaml.safe_load(Path(params_file).read_text(encoding="utf-8")) or {}
        stated = (node.get("ros__parameters", {}).get("scenario") for node in nodes.values())
        file = next(filter(None, stated), "")
    return Scenario.load(file) if file else Scenario.from_dict({})
