"""The sub-path at which a proxy shows the server. The proxy may strip it from a request, or leave it on."""

import re

from starlette.types import Scope

from ..plans.errors import SeqmonError
from ..plans.messages import message


def checked_root_path(given: str) -> str:
    """As `/quality`, or empty. It goes into links and cookies, so only plain characters are allowed."""
    root = f"/{given.removeprefix('/')}".removesuffix("/")
    if not re.fullmatch(r"(/(?!\.\.?(/|$))[A-Za-z0-9._~-]+)*", root):
        raise SeqmonError(
            message("{root_path} must be a path such as /quality, of letters, digits and . _ ~ - only.")
        )
    return root


def route_path(scope: Scope) -> str:
    """The request's path without the root path, as the router sees it."""
    path: str = scope["path"]
    root = scope.get("root_path", "")
    return path.removeprefix(root) if f"{path}/".startswith(f"{root}/") else path
