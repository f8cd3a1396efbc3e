"""A bank's network, on loopback: a SOCKS proxy, and a certificate from the bank's own authority."""

import os
import socket
import ssl
import sys
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from socketserver import StreamRequestHandler, ThreadingTCPServer
from threading import Thread

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from macrodesk.data_ingest.errors import DataError
from macrodesk.data_ingest.providers import network
from macrodesk.data_ingest.providers.client import Client, ProviderSettings


@pytest.fixture(autouse=True)
def plain_network(monkeypatch):
    for name in list(os.environ):
        if name.lower().endswith("_proxy") or name.startswith("SSL_CERT"):
            monkeypatch.delenv(name)
    network._trusted_roots.cache_clear()


def get(url):
    return Client(ProviderSettings(wait=0, timeout=5, retries=1), lambda _: None).get(url)


@contextmanager
def serving(server):
    with server:
        Thread(target=server.serve_forever, kwargs={"poll_interval": 0.02}, daemon=True).start()
        yield server.server_address[1]
        server.shutdown()


class Socks(StreamRequestHandler):
    """Speaks SOCKS 5, and then answers in the place of the host, with that host's name."""

    def handle(self):
        self.rfile.read(self.rfile.read(2)[1])
        self.wfile.write(b"\x05\x00")
        host = self.rfile.read(self.rfile.read(5)[4] + 2)[:-2]
        self.wfile.write(b"\x05\x00\x00\x01" + bytes(6))
        while self.rfile.readline().strip():
            pass
        self.wfile.write(b"HTTP/1.0 200 OK\r\n\r\n" + host)


@pytest.fixture
def proxied_loopback(monkeypatch):
    """Send even localhost through the proxy, so that the test names no other host."""
    monkeypatch.setattr(network, "_is_loopback", lambda host: False)


@pytest.mark.parametrize("scheme", ["socks5", "socks5h", "socks"])
def test_a_socks_proxy_is_used(monkeypatch, proxied_loopback, scheme):
    with serving(ThreadingTCPServer(("127.0.0.1", 0), Socks)) as port:
        monkeypatch.setenv("ALL_PROXY", f"{scheme}://127.0.0.1:{port}")
        assert get(f"http://localhost:{port}/x.csv") == b"localhost"


def test_a_dead_proxy_is_named_without_its_password(monkeypatch, proxied_loopback):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{unused.getsockname()[1]}"
        monkeypatch.setenv("ALL_PROXY", f"socks5://me:s3cret@{address}")
        with pytest.raises(DataError, match=f"through the proxy {address}") as error:
            get(f"http://{address}/x.csv")
    assert "s3cret" not in str(error.value)


def test_which_proxy_is_chosen(monkeypatch):
    monkeypatch.setenv("HTTPS_PROXY", "127.0.0.1:3128")
    monkeypatch.setenv("NO_PROXY", "bank.invalid")
    hosts = ("data.invalid", "mirror.bank.invalid", "127.0.0.1")
    assert [network.proxy_for(f"https://{h}/") for h in hosts] == [
        "http://127.0.0.1:3128",
        None,
        None,
    ]
    monkeypatch.setenv("HTTPS_PROXY", "socks4://127.0.0.1:1080")
    with pytest.raises(DataError, match="socks4 proxy cannot be used"):
        network.proxy_for("https://data.invalid/")


def certificate(subject, key, authority_key, extension):
    now, name = datetime.now(UTC), x509.Name.from_rfc4514_string
    built = x509.CertificateBuilder(
        name("CN=Bank Inspection CA"),
        name(f"CN={subject}"),
        key.public_key(),
        x509.random_serial_number(),
        now - timedelta(1),
        now + timedelta(1),
    ).add_extension(extension, critical=True)
    return built.sign(authority_key, hashes.SHA256()).public_bytes(serialization.Encoding.PEM)


@pytest.fixture
def inspected(tmp_path):
    """The address of a server whose certificate the bank issued, and the requests that reach it."""
    root, key = (ec.generate_private_key(ec.SECP256R1()) for _ in range(2))
    names = x509.SubjectAlternativeName([x509.DNSName("localhost")])
    authority = certificate("Bank Inspection CA", root, root, x509.BasicConstraints(True, None))
    secret = key.private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    (tmp_path / "root.pem").write_bytes(authority)
    (tmp_path / "server.pem").write_bytes(certificate("localhost", key, root, names) + secret)
    requests = []

    class Handler(BaseHTTPRequestHandler):
        def handle(self):
            with suppress(OSError):
                if line := self.rfile.readline():
                    requests.append(line)
                    self.wfile.write(b"HTTP/1.0 200 OK\r\nContent-Length: 4\r\n\r\ndata")

    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(tmp_path / "server.pem")
    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    server.socket = context.wrap_socket(server.socket, server_side=True)
    with serving(server) as port:
        yield f"https://localhost:{port}/x.csv", requests


def test_an_untrusted_certificate_is_named_and_nothing_is_sent(inspected):
    url, requests = inspected
    with pytest.raises(
        DataError, match=r"'CN=localhost', issued by 'CN=Bank Inspection CA'.*SSL_CERT_FILE"
    ):
        get(url)
    assert not requests


def test_a_root_in_the_certificate_file_is_trusted(inspected, tmp_path, monkeypatch):
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "root.pem"))
    assert get(inspected[0]) == b"data"
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "absent.pem"))
    with pytest.raises(DataError, match="no file of PEM certificates"):
        get(inspected[0])


@pytest.mark.skipif(sys.platform != "linux", reason="only OpenSSL's store can be moved for a test")
def test_a_root_in_the_systems_store_is_trusted(inspected, tmp_path, monkeypatch):
    # OpenSSL finds a root in its folder by a hash of the subject, here 'CN=Bank Inspection CA'.
    (tmp_path / "root.pem").rename(tmp_path / "2e6df4b6.0")
    monkeypatch.setenv("SSL_CERT_DIR", str(tmp_path))
    assert get(inspected[0]) == b"data"
