"""The loaders and drivers that tests run on."""

import ctypes
import functools
import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Optional, Tuple

from . import paths

Version = Tuple[int, ...]


@dataclass(frozen=True)
class Loader:
    name: str
    library: Optional[Path] = None  # None for the one that the dynamic linker finds by itself

    def __str__(self) -> str:
        return self.name

    @functools.cached_property
    def version(self) -> Version:
        packed = ctypes.c_uint32()
        library = ctypes.CDLL(str(self.library or "libvulkan.so.1"))
        library.vkEnumerateInstanceVersion(ctypes.byref(packed))
        return packed.value >> 22 & 0x7F, packed.value >> 12 & 0x3FF, packed.value & 0xFFF


@dataclass(frozen=True)
class Driver:
    """One driver or several. `module` is the file name of the one that has the device."""

    name: str
    module: str
    manifests: Tuple[Path, ...]

    def __str__(self) -> str:
        return self.name

    def beside(self, other: "Driver") -> "Driver":
        return Driver(f"{self}+{other}", self.module, self.manifests + other.manifests)


def _installed(*patterns: str) -> Tuple[Path, ...]:
    folder = Path("/usr/share/vulkan/icd.d")
    return tuple(path for pattern in patterns for path in sorted(folder.glob(pattern)))


SYSTEM_LOADER = Loader("system")
CHROMIUM_LOADER = Loader("chromium", paths.CHROMIUM / "libvulkan.so.1")
LOADERS = (SYSTEM_LOADER, CHROMIUM_LOADER)

LAVAPIPE = Driver("lavapipe", "libvulkan_lvp.so", _installed("lvp_icd*.json"))
MESA = Driver("mesa", LAVAPIPE.module, _installed("*.json"))
SWIFTSHADER = Driver("swiftshader", "libvk_swiftshader.so",
                     (paths.CHROMIUM / "vk_swiftshader_icd.json",))
REAL_DRIVERS = (LAVAPIPE, SWIFTSHADER)

TEST_DRIVER = Driver("testdriver", "libtest_driver.so", (paths.DRIVER_DIR / "test_driver.json",))
DEVICELESS_DRIVER = Driver("deviceless", "libtest_driver_deviceless.so",
                           (paths.DRIVER_DIR / "test_driver_deviceless.json",))


@functools.cache
def mesa_version() -> Version:
    """Major and minor, from the text that lavapipe gives as its driverInfo."""
    name = json.loads(LAVAPIPE.manifests[0].read_text())["ICD"]["library_path"]
    library = Path(name) if "/" in name else next(Path("/usr/lib").glob(f"*/{name}"))
    found = re.search(rb"Mesa (\d+)\.(\d+)\.\d", library.read_bytes())
    assert found, f"{library} does not say which Mesa it is from"
    return int(found[1]), int(found[2])
