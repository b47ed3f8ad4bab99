"""`python -m cargouav_planner` is the `cargouav` command."""

from .cli import main

if __name__ == "__main__":
    raise SystemExit(main())
