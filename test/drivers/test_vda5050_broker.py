"""The connection to a real Mosquitto: whatever keeps vehicles from being heard is named."""

import os
import re
import ssl
import subprocess
from contextlib import closing
from pathlib import Path

import pytest
import yaml
from support.mqtt import Mosquitto
from support.processes import PATIENCE, free_port, require_tool, wait_for

from agv_fleet import msg
from agv_fleet.drivers.vda5050.broker import Connection
from agv_fleet.drivers.vda5050.settings import Broker
from agv_fleet.nodes.transport.topics import latched

pytestmark = pytest.mark.vda5050
# As the usual guides make them: the authority has no `keyUsage`.
CERTIFICATES = (
    "req -x509 -newkey rsa:2048 -nodes -keyout ca.key -out ca.pem -subj /CN=authority",
    "req -newkey rsa:2048 -nodes -keyout key.pem -out request.pem -subj /CN=broker",
    "x509 -req -in request.pem -CA ca.pem -CAkey ca.key -CAcreateserial -out cert.pem -extfile v3",
)
TLS = "cafile ca.pem", "certfile cert.pem", "keyfile key.pem"


def run(folder, tool, arguments):
    command = require_tool(tool), *arguments.split()
    subprocess.run(command, cwd=folder, check=True, capture_output=True)


def outcome(folder, **settings):
    """Return the first warning, or "" if a message gets through."""
    warnings = []
    with closing(Connection(Broker(**settings), folder, {"echo": 0}, warnings.append)) as link:
        wait_for(lambda: link.publish("echo", {}) or warnings or not link.inbox.empty())
    return warnings[0] if warnings else ""


@pytest.fixture
def folder(processes):
    more = "subjectAltName=IP:127.0.0.1\nauthorityKeyIdentifier=keyid\n"
    (processes.folder / "v3").write_text(more)
    for arguments in CERTIFICATES:
        run(processes.folder, "openssl", arguments)
    return processes.folder


def test_tls_and_a_password_from_a_file_or_the_environment(processes, folder, monkeypatch):
    run(folder, "mosquitto_passwd", "-b -c users fleet secret")
    port = Mosquitto(processes, *TLS, "password_file users").port
    (folder / "password").write_text("secret\n")
    ours = {"port": port, "username": "fleet", "tls": True, "lenient_certificates": True}
    assert outcome(folder, **ours, ca_file="ca.pem", password_file="password") == ""
    assert "certificate is not trusted (self" in outcome(folder, **ours, password_file="password")
    monkeypatch.setitem(os.environ, "AGV_FLEET_MQTT_PASSWORD", "wrong")
    assert "not authori" in outcome(folder, **ours, ca_file="ca.pem").lower()
    monkeypatch.setitem(os.environ, "AGV_FLEET_MQTT_PASSWORD", "secret")
    assert outcome(folder, **ours, ca_file="ca.pem") == ""


def test_an_authority_that_python_3_13_refuses_gets_the_reason(processes, folder, monkeypatch):
    usual = ssl.create_default_context

    def as_in_3_13(**options):
        context = usual(**options)
        context.verify_flags |= ssl.VERIFY_X509_STRICT
        return context

    monkeypatch.setattr(ssl, "create_default_context", as_in_3_13)
    port = Mosquitto(processes, *TLS, "allow_anonymous true").port
    ours = {"port": port, "tls": True, "ca_file": "ca.pem"}
    words = outcome(folder, **ours)
    assert "does not include key usage extension" in words and "lenient_certificates" in words
    assert outcome(folder, **ours, lenient_certificates=True) == ""


def test_a_broker_that_wants_our_certificate_says_so(processes, folder):
    port = Mosquitto(processes, *TLS, "allow_anonymous true", "require_certificate true").port
    ours = {"port": port, "tls": True, "ca_file": "ca.pem", "lenient_certificates": True}
    # The broker's reset may overtake its reason.
    assert re.search("certificate required|reset by peer|EOF|pipe", outcome(folder, **ours))
    assert outcome(folder, **ours, certificate_file="cert.pem", key_file="key.pem") == ""


def test_a_broker_that_is_not_there_gets_the_reason():
    assert "Connection refused" in outcome(Path(), port=free_port())


def test_a_refused_subscription_is_a_warning_until_it_is_granted(processes, client):
    plugin = next(Path("/usr/lib").glob("*/mosquitto_dynamic_security.so"), None)
    if plugin is None:
        pytest.skip("Mosquitto has no dynamic security plugin, which alone refuses a subscription")
    folder, heard = processes.folder, []
    run(folder, "mosquitto_ctrl", "dynsec init rights.json admin secret")
    rights = f"plugin {plugin}", "plugin_opt_config_file rights.json"
    port = Mosquitto(processes, *rights, "allow_anonymous true").port
    entry = {"driver": "vda5050", "manufacturer": "m", "serial": "s", "state_timeout": 600}
    (folder / "vehicles.yaml").write_text(
        yaml.safe_dump({"vehicles": {"a": entry}, "broker": {"port": port}})
    )
    processes.node("vda5050_bridge", vehicles="vehicles.yaml")
    client.node.create_subscription(msg.AgvNotices, "/fleet/agv_notices", heard.append, latched())
    assert client.wait_until(lambda: heard and heard[-1].warnings, PATIENCE)
    assert "refuses the subscription to its topics factsheet, state" in heard[-1].warnings[0]

    admin = f"-h 127.0.0.1 -p {port} -u admin -P secret dynsec"
    for command in "createGroup all", "addGroupRole all admin", "setAnonymousGroup all":
        run(folder, "mosquitto_ctrl", f"{admin} {command}")
    assert client.wait_until(lambda: not heard[-1].warnings, PATIENCE)
