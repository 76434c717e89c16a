"""Getting a feed's bytes from the server that the user named.

A key may be in the header or anywhere in the address, so messages name only the host, and quote nothing that the
server sent.
"""

import re
import socket
import ssl
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from dataclasses import dataclass, field
from http import HTTPStatus
from http.client import HTTPException, HTTPResponse
from urllib import request
from urllib.error import URLError
from urllib.parse import quote, urljoin, urlsplit

from dmdesk import __version__
from dmdesk.common.errors import Cancelled, InputError, SystemFault
from dmdesk.formats.realtime import message

PATIENCE = 15.0
"""Seconds for a whole answer, however slowly it trickles in."""

_MOST_REDIRECTS = 5
_REDIRECTS = (301, 302, 303, 307, 308)
_PORTS = {"http": 80, "https": 443}
_BLOCK = 2**16
_HEADER_NAME = re.compile(r"[A-Za-z0-9!#$%&'*+.^_`|~-]+")


@dataclass(frozen=True)
class Server:
    url: str = field(repr=False)
    header: str = ""
    key: str = field(default="", repr=False)

    def __post_init__(self) -> None:
        if _origin(self.url) is None:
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


def fetch(server: Server, cancelled: Callable[[], bool] = lambda: False) -> bytes:
    """In a thread of its own, since neither looking up a name nor waiting on a socket can be interrupted."""
    outcome: Future[bytes] = Future()
    deadline, abandoned = time.monotonic() + PATIENCE, threading.Event()

    def work() -> None:
        try:
            outcome.set_result(_download(server, abandoned))
        except (OSError, HTTPException, ValueError) as error:
            outcome.set_exception(SystemFault(f"{server.name} {_trouble(error)}"))
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=work, name="feed", daemon=True).start()
    try:
        while wait([outcome], timeout=0.05).not_done:
            if cancelled():
                raise Cancelled
            if time.monotonic() > deadline:
                raise SystemFault(f"{server.name} {_trouble(TimeoutError())}")
    finally:
        abandoned.set()
    return outcome.result()


def _download(server: Server, abandoned: threading.Event) -> bytes:
    # No handler for redirects, files or ftp: redirects are followed here, where the key can be left behind.
    opener, url, trusted = request.OpenerDirector(), server.url, True
    for handler in (request.ProxyHandler(), request.HTTPHandler(), request.HTTPSHandler(), request.UnknownHandler()):
        opener.add_handler(handler)
    for _ in range(_MOST_REDIRECTS + 1):
        headers = {"User-Agent": f"dmdesk/{__version__}", "Accept-Encoding": "gzip"}
        if trusted and server.key:
            headers[server.header] = server.key
        escaped = quote(url, safe="%/:=&?~#+!$,;'@()*[]")
        with opener.open(request.Request(escaped, headers=headers), timeout=PATIENCE) as response:
            if response.status == HTTPStatus.OK:
                return _body(response, server, abandoned)
            if response.status not in _REDIRECTS:
                raise SystemFault(f"{server.name} {_refusal(response.status, server, trusted)}")
            target = urljoin(url, response.headers.get("Location", ""))
        before, after = _origin(url), _origin(target)
        if before is None or after is None:
            raise SystemFault(f"{server.name} redirects to an address that is not http or https")
        url, trusted = target, trusted and (after == before or _is_upgrade(before, after))
    raise SystemFault(f"{server.name} redirects more than {_MOST_REDIRECTS} times")


def _body(response: HTTPResponse, server: Server, abandoned: threading.Event) -> bytes:
    data = bytearray()
    while not abandoned.is_set():
        if len(data) + (response.length or 0) > message.LARGEST_FEED:
            raise message.too_large(server.name)
        if not (block := response.read1(_BLOCK)):
            break
        data += block
    if response.length:  # part of a feed may well parse, and would pass for the whole
        raise ConnectionResetError
    return bytes(data)


def _origin(url: str) -> tuple[str, str, int] | None:
    try:
        parts = urlsplit(url)
        return (
            (parts.scheme, parts.hostname, parts.port or _PORTS[parts.scheme])
            if parts.hostname and parts.scheme in _PORTS
            else None
        )
    except ValueError:
        return None


def _is_upgrade(before: tuple[str, str, int], after: tuple[str, str, int]) -> bool:
    return before == ("http", after[1], _PORTS["http"]) and after == ("https", before[1], _PORTS["https"])


def _refusal(status: int, server: Server, key_was_sent: bool) -> str:
    phrase = next((f" {each.phrase}" for each in HTTPStatus if each == status), "")
    answer = f"answers {status}{phrase}"
    if status == HTTPStatus.TOO_MANY_REQUESTS:
        return f"{answer}. Refresh less often"
    if status not in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN):
        return answer
    if not server.key:
        return f"{answer}. It may need a key"
    if key_was_sent:
        return f"{answer}. Check the header's name and the key"
    return f"redirects to another server, which {answer}. The key goes only to the address that you enter"


def _trouble(error: BaseException) -> str:
    cause = error.reason if isinstance(error, URLError) else error
    match cause:
        case TimeoutError():
            return f"is too slow: no full answer within {PATIENCE:g} s"
        case socket.gaierror():
            return "cannot be reached: the name is not known"
        case ConnectionRefusedError():
            return "cannot be reached: it refuses the connection"
        case ssl.SSLCertVerificationError():
            return "has a certificate that this computer does not trust"
        case ssl.SSLError():
            return "did not accept a secure connection"
        case ConnectionError() | HTTPException():
            return "broke off its answer, or does not speak HTTP"
        case _:
            return "cannot be reached"
