"""Sends the package's log to a node's."""

import logging
from typing import Any


class _ToRos(logging.Handler):
    def __init__(self, logger: Any) -> None:
        super().__init__()
        self._logger = logger

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.ERROR:
            self._logger.error(record.getMessage())
        else:
            self._logger.info(record.getMessage())


def log_to(node: Any, level: int = logging.NOTSET) -> None:
    logger = logging.getLogger("cargouav_planner")
    logger.addHandler(_ToRos(node.get_logger()))
    logger.setLevel(level)
