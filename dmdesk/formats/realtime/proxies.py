"""This computer's way to the network: its proxy settings and the certificates it trusts."""

import ssl
from dataclasses import dataclass, field
from urllib.parse import unquote, urlsplit
from urllib.request import getproxies, proxy_bypass

import truststore
import urllib3

from dmdesk.common.errors import SystemFault


@dataclass(frozen=True)
class Proxy:
    name: str
    """Its host and port."""
    url: str
    credentials: str = field(default="", repr=False)


def proxy_for(url: str) -> Proxy | None:
    """By the environment's variables, or on Windows and macOS by the system's settings."""
    target, proxies = urlsplit(url), getproxies()
    setting = proxies.get(target.scheme) or proxies.get("all")
    if not setting or proxy_bypass(target.netloc):
        return None
    try:
        parts = urllib3.util.parse_url(setting if "://" in setting else f"http://{setting}")
    except ValueError:
        parts = urllib3.util.Url()
    if not parts.netloc or parts.scheme not in ("http", "https"):
        raise SystemFault("The proxy that is set on this computer is not an http or https address")
    return Proxy(parts.netloc, f"{parts.scheme}://{parts.netloc}", unquote(parts.auth or ""))


def connections(proxy: Proxy | None) -> urllib3.PoolManager:
    if proxy is None:
        return urllib3.PoolManager(ssl_context=_trust())
    headers = urllib3.make_headers(proxy_basic_auth=proxy.credentials) if proxy.credentials else {}
    return urllib3.ProxyManager(proxy.url, proxy_headers=headers, proxy_ssl_context=_trust(), ssl_context=_trust())


def _trust() -> ssl.SSLContext:
    return truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
