"""Telling how a text file was encoded."""

import codecs
import locale
import re
from collections import Counter

STRAY_BYTES = "dmdesk-stray-bytes"
"""An error handler that reads the bytes which do not fit a file's encoding as Western European letters."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = ("äöüßé", "àâçéèêëîïôùûüœ", "áéíóúñüàèòïç", "ãõáéíóúâêôçà", "àèéìòù", "åäöé", "æøåé", "áéíóúýðþæö")
_LATIN_ALPHABETS = {
    "cp1252": _WESTERN,
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "čćđšž", "ăâîşţ"),
    "cp1254": ("çğıöşüâî",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž", "äöõüšž"),
    "cp850": _WESTERN,
    "mac_roman": _WESTERN,
}
"""Per code page, the letters beyond ASCII of the languages that are written in it."""
_OTHER_SCRIPTS = {"cp1251": "[\u0400-\u04ff]", "cp1253": "[\u0386-\u03ce]"}
_WIDE_SCRIPTS = {
    "cp949": ("euc_kr", "[\uac00-\ud7a3]"),
    "gbk": ("gb2312", "[\u4e00-\u9fff]"),
    "cp932": ("shift_jis", "[\u3005\u3041-\u30fc\u4e00-\u9fff]"),
    "cp950": ("big5", "[\u4e00-\u9fff]"),
}
"""Per code page, the narrower one that holds its everyday characters, and those of its script."""
_PUNCTUATION = "\xa0\u2013\u2014\u2018\u2019\u201c\u201d\u2026°ºª€·«»"
_WORDS_JUDGED = 2000


def wide_encoding(start: bytes) -> str | None:
    """UTF-16 or UTF-32, if the first bytes of a file show it by a mark or by their zeros."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def likeliest_encoding(sample: bytes) -> str:
    """For text that is not sound UTF-8: the code page in which most of it reads as words of one language.

    General detectors need running text, and go wrong on a few station names. Between code pages that read
    equally well, the system's own wins (the Mac's, for its old line ends), and then the Western European one.
    """
    as_utf8 = sample.decode(errors="replace")
    faults = as_utf8.count("\ufffd")
    if len(re.findall("[^\0-\x7f]", as_utf8)) - faults >= faults:
        return "utf-8-sig"
    cells = [cell for cell in dict.fromkeys(re.split(rb'[,;\t\r\n"]', sample)) if not cell.isascii()]
    text = b" ".join(cells[:_WORDS_JUDGED])
    scores = {page: _as_latin(text.decode(page, "replace"), each) for page, each in _LATIN_ALPHABETS.items()}
    scores |= {page: _as_words(text.decode(page, "replace"), script) for page, script in _OTHER_SCRIPTS.items()}
    scores |= {
        page: _as_script(text.decode(everyday, "replace"), script) for page, (everyday, script) in _WIDE_SCRIPTS.items()
    }
    own = "mac_roman" if b"\r" in sample and b"\n" not in sample else locale.getencoding().lower()
    return max(scores, key=lambda page: (scores[page], page == own))


def _as_latin(text: str, alphabets: tuple[str, ...]) -> float:
    """Timetables cross borders, so a letter of another of the code page's languages counts nearly in full."""
    text = re.sub(r"[^\0-\x7f]{4,}", lambda run: "\ufffd" * len(run[0]), text)
    text = re.sub(
        r"(?<=[a-z])[^\0-\x7f](?=[a-z])", lambda inner: inner[0] if not inner[0].isupper() else "\ufffd", text
    )
    letters = Counter(letter for letter in text.lower() if not letter.isascii())
    known = sum(count for letter, count in letters.items() if letter in "".join(alphabets) + _PUNCTUATION)
    best = max(sum(letters[letter] for letter in alphabet) for alphabet in alphabets)
    return (0.9 * known + 0.1 * best) / max(letters.total(), 1)


def _as_script(text: str, script: str) -> float:
    """The share of the text that is runs of a script, with no Latin letter against them."""
    runs = re.findall(f"(?<![a-z]){script}{{2,}}(?![a-z])", text)
    return sum(map(len, runs)) / max(sum(not letter.isascii() for letter in text), 1)


def _as_words(text: str, script: str) -> float:
    """The same for a script that has capitals, where a word with one in its middle does not count."""
    words = [
        word if word.islower() or word.istitle() or word.isupper() else "\ufffd" * len(word)
        for word in re.split(r"[ -]", text)
    ]
    return _as_script(" ".join(words), script)


def _read_as_western(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(STRAY_BYTES, _read_as_western)
