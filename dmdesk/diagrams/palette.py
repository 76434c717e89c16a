"""The colours of the pictures and of connection states, as `#rrggbb`.

Blue against orange, and steps in lightness, carry the meaning, since both survive colour blindness.
Every state also has a shape of its own.
"""

from dataclasses import dataclass
from functools import lru_cache

from dmdesk.engine.plan import ConnectionState


@dataclass(frozen=True)
class Colours:
    background: str
    text: str
    muted: str
    """Text of second rank."""
    grid: str
    planned: str
    on_time: str
    late: str
    late_text: str
    """The same hue, strong enough to read."""
    very_late: str
    """Past the punctuality threshold."""
    held: str
    broken: str
    safe: str
    override: str
    selection: str

    def of_state(self, state: int) -> str:
        by_state = {ConnectionState.SAFE: self.safe, ConnectionState.HELD: self.held}
        return by_state.get(ConnectionState(state), self.broken)

    def tint(self, colour: str, strength: float) -> str:
        """A colour thinned with the background: 1 leaves it as it is."""
        return _mix(colour, self.background, strength)


@lru_cache(maxsize=256)
def _mix(colour: str, background: str, strength: float) -> str:
    pairs = zip(bytes.fromhex(colour[1:]), bytes.fromhex(background[1:]), strict=True)
    return "#" + bytes(round(ink * strength + paper * (1 - strength)) for ink, paper in pairs).hex()


LIGHT = Colours(
    background="#ffffff",
    text="#1c2430",
    muted="#5f6b7a",
    grid="#e3e7ec",
    planned="#c2c9d2",
    on_time="#64748b",
    late="#e0980c",
    late_text="#946200",
    very_late="#b5400b",
    held="#0069c2",
    broken="#b3125f",
    safe="#00866b",
    override="#1c2430",
    selection="#4c9be8",
)

DARK = Colours(
    background="#171b21",
    text="#e8ecf1",
    muted="#9ba7b5",
    grid="#2a313a",
    planned="#48525f",
    on_time="#8b9aad",
    late="#ecc258",
    late_text="#ecc258",
    very_late="#f58142",
    held="#55b0ff",
    broken="#ff6fa8",
    safe="#3cc9a5",
    override="#ffffff",
    selection="#4c9be8",
)
