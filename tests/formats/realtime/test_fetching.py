import gzip
import socket
import ssl
import sys
import time
from base64 import b64encode
from email.utils import formatdate

import pytest
import trustme

from dmdesk.common.errors import Cancelled, DeskError, InputError
from dmdesk.common.progress import TaskControl
from dmdesk.desk.feed_sources import FeedReader
from dmdesk.formats.realtime import fetching, opening
from dmdesk.formats.realtime.fetching import Poller
from dmdesk.formats.realtime.server import Server
from tests.trip_updates import feed, live, serving, stop, trip

KEY = "made-up-key"


@pytest.fixture(autouse=True)
def no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")


def fetch(server, *rest):
    return Poller(server).fetch(*rest)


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


def test_a_feed_is_cut_off_at_the_limit_whether_it_is_endless_or_packed(monkeypatch, instance):
    monkeypatch.setattr(opening, "LARGEST_FEED", 10_000)
    monkeypatch.setattr(opening, "LARGEST_TRIP_UPDATES", 10_000)
    with serving(lambda request: request.wfile.write(b"HTTP/1.0 200 OK\r\n\r\n" + bytes(100_000))) as server:
        assert "larger than the limit" in refusal(server.url)
    for data in (bytes(100_000), b"<Siri>" + b" " * 100_000):
        with pytest.raises(InputError, match="larger than the limit"):
            live(gzip.compress(data), instance)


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


def test_a_feed_packed_in_several_parts_is_read_whole_and_one_cut_short_is_refused(instance):
    one, other = (feed(trip(key, stop("B", 60))).SerializeToString() for key in ("ic1", "spr2"))
    packed = gzip.compress(one) + gzip.compress(other)
    with serving(lambda request: request.reply(203, packed, **{"Content-Encoding": "gzip"})) as server:
        assert live(fetch(Server(server.url)), instance).headline == "2 of 2 trips matched"
        packed = packed[:-10]
        with pytest.raises(InputError, match="damaged or incomplete"):
            live(fetch(Server(server.url)), instance)


@pytest.mark.parametrize(("given", "asked"), [("ETag", "If-None-Match"), ("Last-Modified", "If-Modified-Since")])
def test_a_feed_that_has_not_changed_is_not_sent_again_unless_it_was_damaged(instance, given, asked):
    def answer(request):
        return request.reply(304) if request.headers[asked] == mark else request.reply(200, body, **{given: mark})

    with serving(answer) as server:
        reader, mark, body = FeedReader(Server(server.url), instance), '"1"', feed(trip("ic1")).SerializeToString()
        assert reader.read(TaskControl()) is reader.read(TaskControl())
        mark, body = '"2"', b"<html>"
        for _ in range(2):
            with pytest.raises(InputError, match="a web page"):
                reader.read(TaskControl())
    assert [headers[asked] for headers in server.requests] == [None, '"1"', '"1"', None]


@pytest.mark.parametrize("as_date", [False, True])
def test_a_server_that_asks_for_a_rest_gets_it(monkeypatch, as_date):
    rest = formatdate(time.time() + 120, usegmt=True) if as_date else "120"
    with serving(lambda request: request.reply(429, **{"Retry-After": rest})) as server:
        poller = Poller(Server(server.url))
        for _ in range(2):
            with pytest.raises(DeskError, match="asks to be left alone for"):
                poller.fetch()
        assert len(server.requests) == 1
        clock, server.answer = time.monotonic, b"feed"
        monkeypatch.setattr(time, "monotonic", lambda: clock() + 121)
        assert poller.fetch() == b"feed"


def test_a_server_that_wants_a_request_in_siri_is_sent_one():
    def answer(request):
        return request.reply(200, request.body) if request.command == "POST" else request.reply(405)

    with serving(answer) as server:
        poller = Poller(Server(server.url))
        assert all(b"<EstimatedTimetableRequest" in poller.fetch() for _ in range(2))
    assert len(server.requests) == 3


def test_a_certificate_counts_only_if_this_computer_trusts_it(monkeypatch, tmp_path):
    authority, tls = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(tls)
    with serving(b"feed", tls) as server:
        assert "a certificate that this computer does not trust" in refusal(server.url)
        if sys.platform == "linux":  # elsewhere the system's own store would have to be changed
            authority.cert_pem.write_to_path(tmp_path / "authority.pem")
            monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "authority.pem"))
            assert fetch(Server(server.url)) == b"feed"


@pytest.fixture
def proxy(monkeypatch):
    with serving(lambda request: request.reply(200, request.path.encode())) as proxy:
        monkeypatch.setenv("no_proxy", "nowhere.invalid")
        for name in ("http_proxy", "https_proxy"):
            monkeypatch.setenv(name, f"http://desk:{KEY}@127.0.0.1:{proxy.server_port}")
        yield proxy


def test_the_computers_proxy_is_used_except_where_it_is_set_not_to_be(proxy, monkeypatch):
    with serving(b"direct") as server:
        assert fetch(Server(server.url)) == server.url.encode()
        assert proxy.requests[0]["Proxy-Authorization"] == f"Basic {b64encode(f'desk:{KEY}'.encode()).decode()}"
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        assert fetch(Server(server.url)) == b"direct"


@pytest.mark.parametrize("scheme", ["http", "https"])
@pytest.mark.parametrize("status", [407, 502])
def test_a_proxy_that_refuses_is_named(proxy, scheme, status):
    proxy.answer = lambda request: request.send_error(status, KEY)
    with serving() as server:
        told = refusal(server.url.replace("http", scheme))
    assert told.startswith(f"The proxy 127.0.0.1:{proxy.server_port}")
    assert f"answers {status}" in told


def test_a_proxy_that_is_down_is_blamed_and_not_the_server(proxy, monkeypatch):
    with socket.socket() as silent, serving(b"feed") as server:
        silent.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{silent.getsockname()[1]}"
        monkeypatch.setenv("http_proxy", address)
        assert refusal(server.url) == f"The proxy {address} cannot be reached: it refuses the connection"
