"""scipy's special functions, which a ported script imports only if it calls one."""

from __future__ import annotations

import importlib
from collections.abc import Callable
from typing import Any


def special(name: str) -> Callable[..., Any]:
    return lambda *arrays: getattr(importlib.import_module("scipy.special"), name)(*arrays)
