"""TLS, with certificates that are made for each test."""

import ssl
from datetime import UTC, datetime
from pathlib import Path

import pytest
import trustme

from seisterm.io.live.seedlink import feed, tls
from tests.io.live.server import HOST, SeisComP, Server, other_service
from tests.io.live.station import Digitizer, watching
from tests.support import QUAKE, cli
from tests.user import User

pytestmark = pytest.mark.usefixtures("hasty")


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    monkeypatch.setattr(feed, "ANSWER", 30)


def secured(name=HOST, **validity):
    """A server's context. Its certificate is in server.pem, and the issuer's in ca.pem."""
    authority = trustme.CA()
    authority.cert_pem.write_to_path("ca.pem")
    certificate = authority.issue_cert(name, **validity)
    certificate.cert_chain_pems[0].write_to_path("server.pem")
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    certificate.configure_cert(context)
    return context


def failure(*arguments):
    printed = cli("live", *arguments, "--for", 60)
    assert printed.status == 1
    (line,) = printed.err.splitlines()
    return line


@pytest.mark.parametrize("protocol", [3, 4])
@pytest.mark.parametrize("file", ["ca.pem", "server.pem"])
def test_the_users_file_is_trusted_on_any_port_and_across_a_cut(protocol, file):
    digitizer = Digitizer()
    with Server(protocol, tls=secured()) as server:
        server.add(*digitizer.next(50))
        with watching(server.address, tls=Path(file)) as watcher:
            watcher.until_it_has(digitizer.total)
            server.cut()
            server.add(*digitizer.next(3))
            watcher.until_it_has(digitizer.total)
    assert digitizer.is_in(watcher.watch.traces())


@pytest.mark.parametrize("is_usual_port", [False, True])
def test_yes_and_the_usual_port_trust_the_systems_certificates(is_usual_port, monkeypatch):
    with Server(tls=secured()) as server:
        monkeypatch.setenv("SSL_CERT_FILE", str(Path("ca.pem").resolve()))
        if is_usual_port:
            monkeypatch.setattr(feed, "TLS_PORT", server.port)
        server.add(*Digitizer().next())
        with watching(server.address, tls=None if is_usual_port else True) as watcher:
            watcher.until_it_has(200)


@pytest.mark.parametrize("kind", [Server, SeisComP])
def test_a_plain_server_on_the_port_for_tls(kind, monkeypatch):
    assert tls.TLS_PORT == 18500
    monkeypatch.setattr(feed, "ANSWER", 1)  # The handshake may hold no end of a line, and then gets no answer.
    with kind() as server:
        monkeypatch.setattr(feed, "TLS_PORT", server.port)
        server.add(*Digitizer().next())
        assert failure(server.address).endswith("if it is plain, as through a tunnel, set --tls to no")
        user = User().command(f"live {server.address} * tls=no")
        user.wait(lambda: user.controller.watch.channels)


@pytest.mark.parametrize("answer", [b"ERROR\r\n", b"", None])
def test_however_a_plain_server_takes_the_handshake_the_option_is_named(answer, monkeypatch):
    monkeypatch.setattr(feed, "ANSWER", 0.2 if answer is None else 30)
    with other_service(answer) as address:
        assert failure(address, "--tls", "yes").endswith("set --tls to no")


def test_tls_on_another_port_is_named_as_each_front_end_spells_it():
    with Server(tls=secured()) as server:
        assert failure(server.address).endswith("if it uses TLS, set --tls to yes")
        user = User().command(f"live {server.address}")
        user.wait(lambda: "set tls= to yes" in user.words)
        user.command(f"live {server.address} tls=yes")
        user.wait(lambda: "stopped:" in user.words and "set tls= to a file" in user.words)
        server.add(*Digitizer().next())
        user.command(f"live {server.address} * tls=ca.pem")
        user.wait(lambda: user.controller.watch.channels)


def test_a_certificate_is_always_verified():
    trustme.CA().cert_pem.write_to_path("other.pem")
    with Server(tls=secured()) as server:
        for trusted in ("yes", "other.pem"):
            assert "is not trusted" in failure(server.address, "--tls", trusted)
        server.tls = secured("digitizer.example")
        assert "is for another host" in failure(server.address, "--tls", "ca.pem")
        server.tls = secured(not_after=datetime(2020, 1, 1, tzinfo=UTC))
        assert "has expired; check this computer's date" in failure(server.address, "--tls", "ca.pem")
    assert not server.commands


def test_a_file_that_is_of_no_use_is_refused_before_connecting():
    Path("notes.txt").write_text("No certificate")
    with Server() as server:
        assert "notes.txt holds no certificate" in failure(server.address, "--tls", "notes.txt")
        assert "tls is yes, no or a file of certificates; maybe: no such" in failure(server.address, "--tls", "maybe")
        assert "is not a file" in failure(server.address, "--tls", ".")
    assert not server.connections
    assert "tls is for a server" in failure(QUAKE, "--tls", "yes")
