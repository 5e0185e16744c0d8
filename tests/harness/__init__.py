"""Runs programs under the layer, on a chosen loader and driver, and reads what it reported."""

from . import paths
from .platforms import (CHROMIUM_LOADER, LAVAPIPE, LOADERS, MESA, REAL_DRIVERS, SWIFTSHADER,
                        SYSTEM_LOADER, TEST_DRIVER, Driver, Loader, mesa_version)
from .report import LAVAPIPE_THREAD, Expected, Report
from .sandbox import LAYER_NAME, Run, Sandbox

__all__ = [
    "CHROMIUM_LOADER", "LAVAPIPE", "LAVAPIPE_THREAD", "LAYER_NAME", "LOADERS", "MESA",
    "REAL_DRIVERS", "SWIFTSHADER", "SYSTEM_LOADER", "TEST_DRIVER", "Driver", "Expected", "Loader",
    "Report", "Run", "Sandbox", "mesa_version", "paths",
]
