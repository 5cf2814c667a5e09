"""Where the add-in keeps files of its own."""

import os
import shutil
import sys
from pathlib import Path


def cache_folder() -> Path:
    """For what may be deleted at any time."""
    if chosen := os.environ.get("XDG_CACHE_HOME"):
        return Path(chosen) / "simroom"
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA", Path.home())) / "Simroom"
    return Path.home() / ("Library/Caches" if sys.platform == "darwin" else ".cache") / "simroom"


def models_folder() -> Path:
    return cache_folder() / "models"


def forget_models() -> None:
    shutil.rmtree(models_folder(), ignore_errors=True)
