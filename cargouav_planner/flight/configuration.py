"""What a flight session needs from the owner of its settings."""

from typing import Protocol

from ..scenario import Scenario
from ..settings.node import Options


class Configuration(Protocol):
    """The owner of the settings. In the node, that is its parameters."""

    scenario: Scenario
    options: Options
    incomplete: str | None  # what a change that is half made still needs

    def adopt(self, scenario: Scenario, options: Options | None = None) -> None:
        """Take settings that the session has derived."""
