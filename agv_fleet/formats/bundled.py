"""Where the files that come with the package are."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]

BUNDLED_SCENARIO = _PACKAGE / "bundled_warehouse"
# An install copies `config/` into the package; in a checkout it lies beside it.
CONFIG = _PACKAGE / "config" if (_PACKAGE / "config").is_dir() else _PACKAGE.parent / "config"
SITE_SETTINGS = CONFIG / "site.yaml"


def title_of(scenario: str | Path | None) -> str:
    """Return what the pages call a scenario."""
    path = Path(scenario or BUNDLED_SCENARIO)
    return "The bundled warehouse" if path == BUNDLED_SCENARIO else path.resolve().name
