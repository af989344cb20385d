from typing import Any


def register(commands: Any, parents: Any) -> None: ...
