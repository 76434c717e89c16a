"""Getting a feed's bytes from the server that the user named, with this computer's certificates and proxy.

A key may be in the header or anywhere in the address, so messages name only the host, and quote nothing that the
server sent.
"""

import datetime as dt
import math
import re
import ssl
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from dataclasses import dataclass, field
from http import HTTPStatus
from urllib.parse import urljoin, urlsplit

import urllib3
from urllib3.exceptions import HTTPError, InvalidHeader

from dmdesk import __version__
from dmdesk.common.errors import Cancelled, SystemFault
from dmdesk.formats.realtime import opening
from dmdesk.formats.realtime.proxies import Proxy, connections, proxy_for
from dmdesk.formats.realtime.server import Server, is_upgrade, origin
from dmdesk.formats.realtime.siri import siri_request
from dmdesk.model.clock import HOUR

PATIENCE = 15.0
"""Seconds for a whole answer, however slowly it trickles in."""
LONGEST_REST = HOUR
"""No server can put off the next request for longer."""

_MOST_REDIRECTS = 5
_REDIRECTS = (301, 302, 303, 307, 308)
_WITH_FEED = (HTTPStatus.OK, HTTPStatus.NON_AUTHORITATIVE_INFORMATION)
_NOTHING_NEW = (HTTPStatus.NO_CONTENT, HTTPStatus.NOT_MODIFIED)
_CONDITIONS = {"ETag": "If-None-Match", "Last-Modified": "If-Modified-Since"}
_BLOCK = 2**16


@dataclass
class _Manners:
    """What a server's answers so far ask of the next request."""

    conditions: dict[str, dict[str, str]] = field(default_factory=dict, repr=False)
    """By address, the headers that ask for the feed only if it has changed."""
    not_before: float = 0
    """On the monotonic clock."""
    wants_post: bool = False


class Poller:
    """Asks one server again and again."""

    def __init__(self, server: Server) -> None:
        self.server, self._manners = server, _Manners()

    def fetch(self, cancelled: Callable[[], bool] = lambda: False) -> bytes | None:
        """None if the server has nothing new.

        It works in a thread of its own, since neither looking up a name nor waiting on a socket can be interrupted.
        """
        if (rest := self._manners.not_before - time.monotonic()) > 0:
            raise SystemFault(f"{self.server.name} asks to be left alone for another {math.ceil(rest):,} s")
        outcome: Future[bytes | None] = Future()
        deadline, download = time.monotonic() + PATIENCE, _Download(self.server, self._manners)

        def work() -> None:
            try:
                outcome.set_result(download.run())
            except (OSError, HTTPError, ValueError) as error:
                outcome.set_exception(download.fault(error))
            except Exception as error:
                outcome.set_exception(error)

        threading.Thread(target=work, name="feed", daemon=True).start()
        try:
            while wait([outcome], timeout=0.05).not_done:
                if cancelled():
                    raise Cancelled
                if time.monotonic() > deadline:
                    raise download.fault(TimeoutError())
        finally:
            download.abandoned.set()
        if (data := outcome.result()) is not None:
            self._manners.conditions = download.conditions
        return data

    def forget(self) -> None:
        """The last answer was of no use, so the next is wanted even if it has not changed."""
        self._manners.conditions = {}


class _Download:
    def __init__(self, server: Server, manners: _Manners) -> None:
        self._server, self._manners = server, manners
        self._proxy: Proxy | None = None
        self.abandoned = threading.Event()
        self.conditions: dict[str, dict[str, str]] = {}

    def run(self) -> bytes | None:
        """Redirects are followed here, where the key can be left behind."""
        name, url, trusted, post = self._server.name, self._server.url, True, self._manners.wants_post
        for _ in range(_MOST_REDIRECTS + 1):
            self._proxy = proxy_for(url)
            with connections(self._proxy) as pool, self._ask(pool, url, trusted, post) as response:
                if response.status in _WITH_FEED:
                    given = {ask: response.headers[key] for key, ask in _CONDITIONS.items() if key in response.headers}
                    self.conditions = {} if post else {url: given}
                    return self._body(response)
                if response.status in _NOTHING_NEW:
                    return None
                if response.status == HTTPStatus.METHOD_NOT_ALLOWED and not post and trusted:
                    post = self._manners.wants_post = True
                    continue
                if response.status not in _REDIRECTS:
                    raise self._refusal(response, url, trusted)
                target = urljoin(url, response.headers.get("Location", ""))
                post = post and response.status != HTTPStatus.SEE_OTHER
            before, after = origin(url), origin(target)
            if before is None or after is None:
                raise SystemFault(f"{name} redirects to an address that is not http or https")
            url, trusted = target, trusted and (after == before or is_upgrade(before, after))
        raise SystemFault(f"{name} redirects more than {_MOST_REDIRECTS} times")

    def _ask(self, pool: urllib3.PoolManager, url: str, trusted: bool, post: bool) -> urllib3.BaseHTTPResponse:
        headers = {"User-Agent": f"dmdesk/{__version__}", "Accept-Encoding": "gzip"}
        headers |= {"Content-Type": "application/xml"} if post else self._manners.conditions.get(url, {})
        if trusted and self._server.key:
            headers[self._server.header] = self._server.key
        return pool.urlopen(
            "POST" if post else "GET",
            urllib3.util.parse_url(url)._replace(fragment=None).url,
            body=siri_request(dt.datetime.now(dt.UTC)) if post else None,
            headers=headers,
            redirect=False,
            retries=False,
            timeout=PATIENCE,
            preload_content=False,
        )

    def _body(self, response: urllib3.BaseHTTPResponse) -> bytes:
        """Gzip is left for the reader to unpack, which unlike the client notices if the end is missing."""
        data, decode = bytearray(), "gzip" not in response.headers.get("Content-Encoding", "").lower()
        while not self.abandoned.is_set():
            if len(data) + (response.length_remaining or 0) > opening.LARGEST_FEED:
                raise opening.too_large(self._server.name, opening.LARGEST_FEED)
            if not (block := response.read1(_BLOCK, decode_content=decode)):
                break
            data += block
        return bytes(data)

    def _refusal(self, response: urllib3.BaseHTTPResponse, url: str, key_was_sent: bool) -> SystemFault:
        server, proxy, status = self._server, self._proxy, response.status
        answer = f"answers {_status_text(status)}"
        if rest := _retry_after(response):
            self._manners.not_before = time.monotonic() + rest
            answer += f", and asks to be left alone for {math.ceil(rest):,} s"
        # Over https a proxy only passes bytes on, so there the answer is the server's own.
        if proxy and urlsplit(url).scheme == "http":
            if status == HTTPStatus.PROXY_AUTHENTICATION_REQUIRED:
                return SystemFault(f"The proxy {proxy.name} {answer}. Check the user name and password for it")
            if status == HTTPStatus.FORBIDDEN or status >= HTTPStatus.BAD_GATEWAY:
                return SystemFault(f"The proxy {proxy.name}, or {server.name} behind it, {answer}")
        if status == HTTPStatus.TOO_MANY_REQUESTS:
            answer += ". Refresh less often"
        elif status in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN):
            if not server.key:
                answer += ". It may need a key"
            elif key_was_sent:
                answer += ". Check the header's name and the key"
            else:
                answer = f"redirects to another server, which {answer}. The key goes only to the address that you enter"
        return SystemFault(f"{server.name} {answer}")

    def fault(self, error: BaseException) -> SystemFault:
        name, proxy = self._server.name, self._proxy
        if proxy and isinstance(error, urllib3.exceptions.ProxyError):
            if tunnel := re.match(r"Tunnel connection failed: (\d{3})", str(error.original_error)):
                return SystemFault(
                    f"The proxy {proxy.name} answers {_status_text(int(tunnel[1]))} when asked for {name}"
                )
            return SystemFault(f"The proxy {proxy.name} {_trouble(error.original_error)}")
        trouble = _trouble(error)
        return SystemFault(f"{name}, asked through the proxy {proxy.name}, {trouble}" if proxy else f"{name} {trouble}")


def _retry_after(response: urllib3.BaseHTTPResponse) -> float:
    with suppress(InvalidHeader, ValueError, OverflowError):
        return min(urllib3.Retry().parse_retry_after(response.headers.get("Retry-After", "0")), LONGEST_REST)
    return 0


def _status_text(status: int) -> str:
    return next((f"{status} {each.phrase}" for each in HTTPStatus if each == status), str(status))


def _trouble(error: BaseException) -> str:
    errors = urllib3.exceptions
    match error:
        case errors.NameResolutionError():
            return "cannot be reached: the name is not known"
        case errors.NewConnectionError() if isinstance(error.__cause__, ConnectionRefusedError):
            return "cannot be reached: it refuses the connection"
        case errors.NewConnectionError():
            return "cannot be reached"
        case TimeoutError() | errors.TimeoutError():
            return f"is too slow: no full answer within {PATIENCE:g} s"
        case errors.SSLError() if any(isinstance(each, ssl.SSLCertVerificationError) for each in error.args):
            return "has a certificate that this computer does not trust"
        case errors.SSLError() | ssl.SSLError():
            return "did not accept a secure connection"
        case errors.ProtocolError() | errors.DecodeError() | ConnectionError():
            return "broke off its answer, or does not speak HTTP"
        case _:
            return "cannot be reached"
