"""Finished work, one JSON line a task, so that an interrupted run can go on."""

import json
from pathlib import Path
from typing import Any

from ..errors import InputError


class Journal:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.done: dict[str, Any] = {}
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("a+b") as file:
                file.seek(0)
                for line in file:
                    self._recall(line)
        except OSError as error:
            raise InputError(
                f"{path} cannot be written ({error.strerror}): choose another place."
            ) from None

    def record(self, key: str, value: Any) -> None:
        self.done[key] = json.loads(text := json.dumps(value))  # as a resumed run will see it
        # The newline comes first, to part this line from one that a crash has torn.
        try:
            with self.path.open("a", encoding="utf-8") as file:
                file.write(f"\n[{json.dumps(key)}, {text}]")
        except OSError as error:
            raise InputError(
                f"{self.path} cannot be written ({error.strerror}): "
                "make room, and run the same command to go on."
            ) from None

    def _recall(self, line: bytes) -> None:
        try:
            key, value = json.loads(line)
            self.done[key] = value
        except (ValueError, TypeError):  # a torn line: its task runs again
            pass
