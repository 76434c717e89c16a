"""Where live updates come from: a file or a server."""

from pathlib import Path
from typing import TypeAlias

from dmdesk.common.errors import Cancelled, InputError
from dmdesk.common.progress import TaskControl
from dmdesk.formats.realtime.opening import parse_update, read_update
from dmdesk.formats.realtime.server import Server
from dmdesk.formats.realtime.update import LiveUpdate
from dmdesk.model.instance import Instance

FeedSource: TypeAlias = Path | Server


def feed_source(address: str, header: str = "", key: str = "") -> FeedSource:
    """What the user typed: a URL, or else the path of a file."""
    address = address.strip().strip('"')
    if "://" in address:
        return Server(address, header.strip().removesuffix(":"), key.strip())
    try:
        if Path(address).expanduser().is_file():
            return Path(address).expanduser()
    except (OSError, RuntimeError):
        pass
    # The text is not repeated: it may be an address with a key, which only lacks its https://.
    raise InputError("enter a file that exists, or an address that starts with http:// or https://")


class FeedReader:
    """Reads one source again and again, on one thread at a time."""

    def __init__(self, source: FeedSource, instance: Instance) -> None:
        from dmdesk.formats.realtime.fetching import Poller  # the HTTP client is slow to import

        self._source, self._instance = source if isinstance(source, Path) else Poller(source), instance
        self._last = LiveUpdate()

    def read(self, control: TaskControl) -> LiveUpdate:
        """The last update once more, if the server has nothing new."""
        source = self._source
        if isinstance(source, Path):
            return read_update(source, self._instance, control)
        if (data := source.fetch(lambda: control.cancelled)) is not None:
            try:
                self._last = parse_update(data, source.server.name, self._instance, control)
            except (InputError, Cancelled):
                source.forget()
                raise
        return self._last
