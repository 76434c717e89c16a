import gzip
import socket
import time

import pytest

from dmdesk.common.errors import Cancelled, DeskError, InputError
from dmdesk.formats.realtime import fetching, message
from dmdesk.formats.realtime.fetching import Server, fetch
from tests.trip_updates import serving

KEY = "made-up-key"


@pytest.fixture(autouse=True)
def no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")


def refusal(url):
    server = Server(f"{url}?key={KEY}", "api_key", KEY)
    with pytest.raises(DeskError) as caught:
        fetch(server)
    assert KEY not in f"{caught.value!r} {caught.value.__cause__!r} {caught.value.__context__!r} {server!r}"
    return str(caught.value)


def trickle(request):
    request.reply(200, **{"Content-Length": 1000})
    for _ in range(100):
        request.wfile.write(b"x")
        time.sleep(0.02)


def test_the_key_follows_a_redirect_within_its_server():
    def answer(request):
        return request.reply(200, b"feed") if request.path == "/new" else request.reply(302, Location="/new")

    with serving(answer) as server:
        assert fetch(Server(server.url, "api_key", KEY)) == b"feed"
    assert [headers["api_key"] for headers in server.requests] == [KEY, KEY]


def test_the_key_does_not_follow_a_redirect_to_another_server():
    with serving(b"feed") as other, serving(lambda request: request.reply(307, Location=other.url)) as server:
        assert fetch(Server(server.url, "Authorization", KEY)) == b"feed"
        assert KEY in str(server.requests[0])
        assert KEY not in str(other.requests[0])
        other.answer = lambda request: request.reply(401)
        assert "The key goes only to the address that you enter" in refusal(server.url)


def test_a_redirect_cannot_lead_to_a_file(tmp_path):
    (tmp_path / "feed.pb").write_bytes(b"feed")
    with serving(lambda request: request.reply(302, Location=(tmp_path / "feed.pb").as_uri())) as server:
        assert "not http or https" in refusal(server.url)


@pytest.mark.parametrize(
    ("answer", "why"),
    [
        (lambda request: request.reply(403, KEY.encode()), "403 Forbidden. Check the header's name and the key"),
        (lambda request: request.send_error(500, KEY), "500 Internal Server Error"),
        (lambda request: request.reply(302, Location=request.path), "redirects more than 5 times"),
        (lambda request: request.wfile.write(KEY.encode() + b"\r\n"), "does not speak HTTP"),
        (lambda request: request.reply(200, b"half", **{"Content-Length": 8}), "broke off its answer"),
        (lambda request: request.reply(200, **{"Content-Length": 2**40}), "larger than the limit"),
    ],
)
def test_trouble_is_named_without_the_key(answer, why):
    with serving(answer) as server:
        assert why in refusal(server.url)


def test_an_answer_that_trickles_in_is_given_up(monkeypatch):
    monkeypatch.setattr(fetching, "PATIENCE", 0.2)
    with serving(trickle) as server:
        assert "too slow" in refusal(server.url)


def test_a_slow_answer_can_be_cancelled():
    with serving(trickle) as server, pytest.raises(Cancelled):
        fetch(Server(server.url), lambda: True)


def test_a_feed_is_cut_off_at_the_limit_whether_it_is_endless_or_packed(monkeypatch):
    monkeypatch.setattr(message, "LARGEST_FEED", 10_000)
    with serving(lambda request: request.wfile.write(b"HTTP/1.0 200 OK\r\n\r\n" + bytes(100_000))) as server:
        assert "larger than the limit" in refusal(server.url)
    with pytest.raises(InputError, match="larger than the limit"):
        message.parse_message(gzip.compress(bytes(100_000)), "feed")


def test_a_server_that_is_down_cannot_be_reached():
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        assert "127.0.0.1 cannot be reached" in refusal(f"http://127.0.0.1:{silent.getsockname()[1]}/")


@pytest.mark.parametrize(
    "entered",
    [
        ("ftp://127.0.0.1/",),
        ("https://",),
        (f"http://user:{KEY}@127.0.0.1/",),
        ("http://127.0.0.1/", "", KEY),
        ("http://127.0.0.1/", f"api_key: {KEY}", KEY),
        ("http://127.0.0.1/", "api_key", f"{KEY}\nmore"),
    ],
)
def test_a_wrong_entry_is_refused_before_anything_is_sent(entered):
    with pytest.raises(InputError) as caught:
        Server(*entered)
    assert KEY not in str(caught.value)
