"""Former names of modules, which the pickles of earlier releases still refer to."""

import sys
from collections.abc import Mapping
from importlib import import_module
from types import ModuleType


class _Former(ModuleType):
    """Stands under a module's former name, and imports the module when a class is looked up."""

    def __init__(self, former: str, present: str) -> None:
        super().__init__(former)
        self._present, self.__path__ = present, []

    def __getattr__(self, name: str) -> object:
        if name.startswith("__"):  # asked of every loaded module, by `inspect` for one
            raise AttributeError(name)
        return getattr(import_module(self._present), name)


def forward(modules: Mapping[str, str]) -> None:
    """Let each former name lead to the present one."""
    sys.modules.update({former: _Former(former, present) for former, present in modules.items()})
