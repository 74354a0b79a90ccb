"""The way to one server: the proxy and the certificates that the environment sets, and what can fail."""

import ipaddress
import os
import ssl
from contextlib import suppress
from urllib.parse import urlsplit
from urllib.request import getproxies

import httpx

from solver.model.errors import InvalidError

_PORTS = {"http": 80, "https": 443}


class Route:
    """httpx would read the settings for every host and scheme, and fail on those that it does not need."""

    def __init__(self, address: str) -> None:
        url = _parsed(address, ("http", "https"))
        if url is None:
            raise InvalidError("the server's address is not a URL such as http://localhost:8000")
        self.url = url
        self._proxy: httpx.URL | None = None
        self._proxy_name = ""
        proxies = getproxies()
        scheme = url.scheme if url.scheme in proxies else "all"
        if scheme in proxies and not is_exempt(str(url), proxies.get("no", "")):
            variable = f"{scheme}_proxy" if os.environ.get(f"{scheme}_proxy") else f"{scheme.upper()}_PROXY"
            self._proxy = proxy = _parsed(proxies[scheme], ("http", "https", "socks5", "socks5h"))
            if proxy is None:
                # Its value is not shown, since it may hold a password.
                raise InvalidError(f"{variable} is not the address of a proxy (http, https or socks5)")
            self._proxy_name = f"the proxy {proxy.scheme}://{proxy.netloc.decode()} ({variable})"

    @property
    def via(self) -> str:
        return self._proxy_name and f", through {self._proxy_name}"

    def transport(self) -> httpx.HTTPTransport:
        is_proxy_secure = self._proxy is not None and self._proxy.scheme == "https"
        # Without TLS, nothing is trusted and nothing need be read.
        is_secure = self.url.scheme == "https" or is_proxy_secure
        trusted = _certificates() if is_secure else ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        try:
            proxy = self._proxy and httpx.Proxy(self._proxy, ssl_context=trusted if is_proxy_secure else None)
            return httpx.HTTPTransport(verify=trusted, proxy=proxy, trust_env=False)
        except ImportError:
            advice = "run `pip install socksio`, or add the server's host to NO_PROXY"
            raise InvalidError(f"{self._proxy_name} needs SOCKS support: {advice}") from None
        except ValueError:
            raise InvalidError(f"{self._proxy_name} needs a newer httpx") from None

    def cause_of(self, error: Exception) -> str:
        """Why a request got no reply."""
        root: BaseException | None = error
        while root is not None and not isinstance(root, ssl.SSLError):
            root = root.__cause__ or root.__context__
        if isinstance(root, ssl.SSLCertVerificationError):
            advice = "SSL_CERT_FILE or SSL_CERT_DIR can name the authorities to trust"
            return f"a certificate is not trusted{self.via}: {root.verify_message}; {advice}"
        if root is not None and isinstance(error, httpx.ConnectError):
            return f"TLS could not be set up{self.via}: {error}; does the address need http://?"
        if isinstance(error, httpx.ProxyError) or not isinstance(error, httpx.RequestError):
            return f"{self._proxy_name} did not connect to the server: {error}"
        if self._proxy is not None and isinstance(error, httpx.ConnectError | httpx.ConnectTimeout):
            return f"cannot reach {self._proxy_name}: {error}; to go round it, add the host to NO_PROXY"
        return f"no answer from the server{self.via}: {error}"


def is_exempt(url: str, no_proxy: str) -> bool:
    """Each entry is `*`, an address, a network or a domain. One that cannot be read matches nothing."""
    server = urlsplit(url)
    host, port = server.hostname or "", server.port or _PORTS[server.scheme]
    for entry in no_proxy.replace(",", " ").split():
        if entry == "*" or _is_in_network(host, entry):
            return True
        with suppress(ValueError):
            named = urlsplit(entry if "://" in entry else f"//{entry}")
            name = (named.hostname or "").lstrip("*.")
            is_host = bool(name) and (f".{host}".endswith(f".{name}") or _is_in_network(host, name))
            if is_host and named.port in (None, port) and named.scheme in ("", "all", server.scheme):
                return True
    return False


def _is_in_network(host: str, network: str) -> bool:
    try:
        return ipaddress.ip_address(host) in ipaddress.ip_network(network, strict=False)
    except ValueError:
        return False


def _parsed(address: str, schemes: tuple[str, ...]) -> httpx.URL | None:
    with suppress(httpx.InvalidURL, ValueError):
        url = httpx.URL(address if "://" in address else f"http://{address}")
        # The resolver raises for a name with an empty or overlong part, and so does this.
        is_named = url.raw_host.decode().encode("idna") and urlsplit(str(url)).hostname
        if is_named and url.scheme in schemes and 0 <= (url.port or 0) < 1 << 16:
            return url
    return None


def _certificates() -> ssl.SSLContext:
    file, folder = os.environ.get("SSL_CERT_FILE"), os.environ.get("SSL_CERT_DIR")
    if file:
        try:
            return ssl.create_default_context(cafile=file)
        except OSError as error:
            cause = "it holds no certificate" if isinstance(error, ssl.SSLError) else error.strerror
            raise InvalidError(f"SSL_CERT_FILE names {file!r}: {cause}") from None
    if not folder:
        return httpx.create_ssl_context(trust_env=False)
    if not any(map(os.path.isdir, folder.split(os.pathsep))):
        raise InvalidError(f"SSL_CERT_DIR names {folder!r}, which is not a folder")
    return ssl.create_default_context(capath=folder)
