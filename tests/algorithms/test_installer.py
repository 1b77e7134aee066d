"""Real pip, on a folder of made-up wheels in place of the package index."""

import base64
import os
import socket
import sys
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest
from support import Log

from forestline.algorithms.setup import installer
from forestline.core.errors import ForestlineError
from forestline.core.requirements import Package

MACOS = {"numpy": "1.20.1", "scipy": "1.5.1"}


@pytest.fixture(autouse=True)
def _own_index(monkeypatch, tmp_path):
    for name in [name for name in os.environ if name.startswith("PIP_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("PIP_CONFIG_FILE", os.devnull)
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", str(tmp_path))


def publish(name, version, needs="numpy", code=""):
    record = f"{name}-{version}.dist-info"
    about = f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\nRequires-Dist: {needs}\n"
    with zipfile.ZipFile(f"{name}-{version}-py3-none-any.whl", "w") as wheel:
        wheel.writestr(f"{name}/__init__.py", f"__version__ = '{version}'\n{code}")
        wheel.writestr(f"{record}/METADATA", about)
        wheel.writestr(f"{record}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\n")
        wheel.writestr(f"{record}/RECORD", "")


def package(name):
    return Package(name, name, "1.0", "a test")


def fetch(name):
    installer.fetch(Path(sys.executable), package(name), MACOS, Path("target"), Log())
    return sorted(os.listdir("target"))


def test_a_release_is_found_for_a_scipy_that_has_no_wheel():
    publish("birch", "1.0", needs="scipy>=1.4")
    publish("birch", "2.0", needs="scipy>=1.9")
    assert fetch("birch") == ["birch", "birch-1.0.dist-info"]


def test_a_package_that_needs_a_newer_scipy_says_so():
    publish("birch", "2.0", needs="scipy>=1.9")
    with pytest.raises(ForestlineError, match=r"works with .* numpy 1\.20\.1, scipy 1\.5\.1"):
        fetch("birch")


def test_the_network_is_blamed_when_the_index_does_not_answer(monkeypatch):
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        monkeypatch.delenv("PIP_NO_INDEX")
        monkeypatch.setenv("PIP_INDEX_URL", f"http://127.0.0.1:{silent.getsockname()[1]}")
        monkeypatch.setenv("PIP_RETRIES", "1")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        with pytest.raises(ForestlineError, match="Check the network"):
            fetch("birch")


def test_pip_goes_through_the_proxy_that_is_set_in_qgis(qgis, monkeypatch):
    from qgis.core import QgsNetworkAccessManager, QgsSettings

    from forestline.algorithms.setup import network, packages

    asked = []

    class Proxy(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append((self.path, self.headers["Proxy-Authorization"]))
            self.send_error(404)

    with socket.socket() as silent, HTTPServer(("127.0.0.1", 0), Proxy) as proxy:
        silent.bind(("127.0.0.1", 0))
        index = f"http://127.0.0.1:{silent.getsockname()[1]}"
        monkeypatch.delenv("PIP_NO_INDEX")
        monkeypatch.setenv("PIP_INDEX_URL", index)
        monkeypatch.setenv("PIP_RETRIES", "0")
        monkeypatch.delenv("NO_PROXY", raising=False)
        chosen = {"Enabled": True, "Type": "HttpProxy", "Host": "127.0.0.1"}
        chosen |= {"Port": str(proxy.server_port), "User": "a\\b", "Password": "s@cr:et"}
        for name, value in chosen.items():
            QgsSettings().setValue(f"proxy/proxy{name}", value)
        QgsNetworkAccessManager.instance().setupDefaultProxyAndCache()  # As QGIS's dialog does.
        threading.Thread(target=proxy.serve_forever, args=[0.01]).start()
        try:
            (failure,) = packages.install([package("alder")], Log())
        finally:
            proxy.shutdown()
            QgsSettings().remove("proxy")
            QgsNetworkAccessManager.instance().setupDefaultProxyAndCache()
    assert (f"{index}/alder/", "Basic " + base64.b64encode(b"a\\b:s@cr:et").decode()) in asked
    assert "cr:et" not in failure and "cr%3Aet" not in failure
    assert network.proxy_variables() == {}


def test_one_failure_does_not_stop_the_other_packages(qgis):
    from forestline.algorithms.setup import packages

    publish("rowan", "1.0", code="raise OSError('a library is missing')")
    publish("larch", "1.0")
    no_wheel, broken = packages.install([package(n) for n in ("alder", "rowan", "larch")], Log())
    assert no_wheel.startswith("alder was not installed: the index has no wheel")
    assert "network" not in no_wheel
    assert broken.startswith("rowan was installed, but does not load (a library is missing)")
    assert packages.version_of("larch") == "1.0"


@pytest.mark.parametrize(
    "version, too_old", [("0.9.1", True), ("1.0", False), ("0+unknown", False), ("unknown", False)]
)
def test_only_a_known_version_is_too_old(version, too_old):
    from forestline.algorithms.setup import packages

    assert packages.is_too_old(version, package("birch")) == too_old
