"""The address of a feed, with the key that its server asks for."""

import re
from dataclasses import dataclass, field
from urllib.parse import urlsplit

from dmdesk.common.errors import InputError

_PORTS = {"http": 80, "https": 443}
_HEADER_NAME = re.compile(r"[A-Za-z0-9!#$%&'*+.^_`|~-]+")


@dataclass(frozen=True)
class Server:
    url: str = field(repr=False)
    header: str = ""
    key: str = field(default="", repr=False)

    def __post_init__(self) -> None:
        if origin(self.url) is None:
            raise InputError("the address must start with http:// or https://, followed by the name of a server")
        if "@" in urlsplit(self.url).netloc:
            raise InputError("an address cannot hold a user name or password. Send it in the Authorization header")
        if bool(self.header) != bool(self.key):
            raise InputError("give both the header's name and the key, or neither")
        if self.header and not _HEADER_NAME.fullmatch(self.header):
            raise InputError("the header's name is one word without a colon, such as api_key or Authorization")
        if not (self.key.isascii() and self.key.isprintable()):
            raise InputError("the key has a line break or another character that a header cannot hold")

    @property
    def name(self) -> str:
        return urlsplit(self.url).hostname or ""


def origin(url: str) -> tuple[str, str, int] | None:
    try:
        parts = urlsplit(url)
        return (
            (parts.scheme, parts.hostname, parts.port or _PORTS[parts.scheme])
            if parts.hostname and parts.scheme in _PORTS and "\\" not in parts.netloc
            else None
        )
    except ValueError:
        return None


def is_upgrade(before: tuple[str, str, int], after: tuple[str, str, int]) -> bool:
    return before == ("http", after[1], _PORTS["http"]) and after == ("https", before[1], _PORTS["https"])
