"""The way to a server: proxies, certificates and redirects. Each fault must name its true cause."""

import contextlib
import os
import socket
import ssl
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

import triclique
from tests.cli import running as command
from triclique.client.network import is_exempt


class Peer(BaseHTTPRequestHandler):
    """A server or a proxy that gives one reply to everything."""

    def do_GET(self):
        self.server.asked.append(self.path)
        status, headers, body = self.server.reply
        self.send_response(status)
        for name, value in (headers | {"Content-Length": len(body)}).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    do_CONNECT = do_GET


@contextlib.contextmanager
def peer(status=200, headers=None, body=b'{"levels": []}', tls=None):
    with ThreadingHTTPServer(("127.0.0.1", 0), Peer) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        server.reply, server.asked = (status, headers or {}, body), []
        server.url = f"http{'s' if tls else ''}://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        try:
            yield server
        finally:
            server.shutdown()


@pytest.fixture(autouse=True)
def env(monkeypatch):
    for name in list(os.environ):
        if name.lower().endswith("_proxy") or name.startswith("SSL_CERT_"):
            monkeypatch.delenv(name)
    monkeypatch.setitem(sys.modules, "socksio", None)
    return monkeypatch.setenv


@pytest.fixture
def dead():
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{unheard.getsockname()[1]}"


def connects(url):
    with triclique.Client(url) as client:
        return client.capabilities == {"levels": []}


def fault(url):
    with pytest.raises(triclique.TricliqueError) as raised:
        triclique.Client(url)
    assert "secret" not in str(raised.value)
    return str(raised.value)


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("ALL_PROXY", "socks5://me:secret@{}", "pip install socksio"),
        ("all_proxy", "socks4://{}", "not the address of a proxy"),
        ("HTTP_PROXY", "http://me:secret@{}x", "not the address of a proxy"),
        ("HTTP_PROXY", "http://", "not the address of a proxy"),
        ("HTTP_PROXY", "http://me:secret@{}", "cannot reach the proxy"),
        ("http_proxy", "{}", "cannot reach the proxy"),
    ],
)
def test_a_proxy_that_cannot_be_used_is_named_unless_the_server_is_exempt(env, dead, name, value, cause):
    env(name, value.format(dead))
    with peer() as server:
        assert cause in fault(server.url) and name in fault(server.url)
        env("NO_PROXY", "[::1], ::1/128,,a:b:c,127.0.0.1")
        assert connects(server.url)


def test_settings_that_do_not_concern_the_server_do_no_harm(env, dead):
    env("NO_PROXY", "[::1]")
    env("HTTPS_PROXY", f"socks5://{dead}")
    env("SSL_CERT_FILE", "/absent")
    with peer() as server:
        assert connects(server.url)


def test_a_proxy_is_used_and_its_refusals_are_its_own(env, dead):
    with peer() as proxy:
        env("ALL_PROXY", proxy.url)
        assert connects(dead)
        assert proxy.asked == [f"http://{dead}/v1/capabilities"]
        for status in (200, 403, 407, 502):
            proxy.reply = status, {}, b"<html>"
            assert f"HTTP {status}" in fault(dead) and f"{proxy.url} (ALL_PROXY)" in fault(dead)
        assert "(ALL_PROXY) did not connect" in fault(f"https://{dead}")


@pytest.mark.parametrize(
    ("entry", "exempt", "other"),
    [
        ("[::1]", "http://[::1]:8000", "http://[::2]"),
        ("[::1]:8000", "http://[0::1]:8000", "http://[::1]:8001"),
        ("::1", "http://[::1]", "http://127.0.0.1"),
        ("10.0.0.0/8", "http://10.1.2.3", "http://11.0.0.1"),
        ("Example.org", "http://a.example.org", "http://anexample.org"),
        (".example.org", "http://a.example.org", "http://example.org.uk"),
        ("*.example.org:443", "https://a.example.org", "http://a.example.org"),
        ("https://example.org", "https://example.org", "http://example.org"),
    ],
)
def test_the_forms_of_no_proxy(entry, exempt, other):
    assert is_exempt(exempt, f"x, {entry}") and is_exempt(other, f"{entry},*")
    assert not is_exempt(other, f"{entry},")


def test_certificates(env, tmp_path):
    certificate, key = tmp_path / "certificate.pem", tmp_path / "key.pem"
    request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test"
    names = "-addext", "subjectAltName=IP:127.0.0.1"
    subprocess.run([*request.split(), *names, "-out", certificate, "-keyout", key], check=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(certificate, key)
    with peer(tls=tls) as server, peer() as plain:
        assert "certificate is not trusted" in fault(server.url)
        assert "TLS" in fault(plain.url.replace("http", "https"))
        for name, path in ("DIR", tmp_path / "absent"), ("FILE", tmp_path / "absent"), ("FILE", key):
            env(f"SSL_CERT_{name}", str(path))
            assert fault(server.url).startswith(f"SSL_CERT_{name} names")
        env("SSL_CERT_FILE", str(certificate))
        assert connects(server.url)
        env("HTTP_PROXY", server.url)
        assert connects(plain.url) and server.asked[-1] == f"{plain.url}/v1/capabilities"


@pytest.mark.parametrize("status", [301, 302, 307, 308])
def test_a_redirect_names_the_new_address_and_is_not_followed(status):
    with peer() as new, peer(status, {"Location": f"{new.url}/solver/v1/capabilities"}) as old:
        assert f"redirects to '{new.url}/solver'" in fault(old.url)
        assert not new.asked


def test_other_json_is_not_taken_for_a_server():
    with peer(body=b"[]") as other:
        assert "not a triclique server" in fault(other.url)


@pytest.mark.parametrize("url", ["ftp://127.0.0.1", "http://", "127.0.0.1:99999", "http://a..b", "[::1"])
def test_a_malformed_address_is_refused(url):
    assert "the server's address is not" in fault(url)


def test_the_command_names_the_cause_too(dead):
    for proxy, code in (f"socks4://{dead}", 2), (dead, 1):
        env = {"ALL_PROXY": proxy, "NO_PROXY": "[::1]"}
        assert "ALL_PROXY" in command.triclique("solve", "-", "--server", dead, env=env, code=code).stderr
