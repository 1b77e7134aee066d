"""Web servers on loopback, for tests and the benchmark."""

from __future__ import annotations

import contextlib
import hashlib
import re
import shutil
import socket
import subprocess
import threading
import time
from collections.abc import Callable, Iterator
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

NGINX = shutil.which("nginx") or shutil.which("/usr/sbin/nginx")
_NGINX_SETTINGS = """daemon off; master_process off; pid nginx.pid; error_log error.log; events {{}}
http {{ access_log off; client_body_temp_path t; proxy_temp_path t; fastcgi_temp_path t;
uwsgi_temp_path t; scgi_temp_path t; server {{ listen 127.0.0.1:{port}; root "{root}"; }} }}"""


@contextlib.contextmanager
def nginx(root: Path, home: Path) -> Iterator[str]:
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    (home / "nginx.conf").write_text(_NGINX_SETTINGS.format(port=port, root=root))
    with subprocess.Popen([str(NGINX), "-p", str(home), "-c", "nginx.conf"]) as process:
        try:
            while process.poll() is None:
                with socket.socket() as probe:
                    if probe.connect_ex(("127.0.0.1", port)) == 0:
                        break
                time.sleep(0.02)
            yield f"http://127.0.0.1:{port}"
        finally:
            process.terminate()


class Request(BaseHTTPRequestHandler):
    server: Server

    def log_message(self, *_: Any) -> None:
        """Keep quiet."""

    def answer(
        self, status: int, body: bytes = b"", cut: bool | int = False, **headers: str
    ) -> bool:
        """`cut` is the number of bytes after which the line breaks, or True for half."""
        self.send_response(status)
        for name, value in (headers | {"Content_Length": str(len(body))}).items():
            self.send_header(name.replace("_", "-"), value)
        self.end_headers()
        with contextlib.suppress(ConnectionError):
            self.wfile.write(body[: len(body) // 2 if cut is True else cut or None])
        return True

    def send_file(self, ranges: bool = True, cut: bool | int = False, tagged: bool = True) -> bool:
        path = self.server.root / unquote(urlsplit(self.path).path).lstrip("/")
        if not path.is_file():
            return self.answer(404)
        status = path.stat()
        tag = hashlib.sha256(f"{status.st_mtime_ns} {status.st_size}".encode()).hexdigest()[:9]
        headers = {"ETag": f'"{tag}"'} if tagged else {}
        ranges = ranges and self.headers["If-Range"] in (None, f'"{tag}"')
        span = re.fullmatch(r"bytes=(\d+)-(\d*)", self.headers.get("Range", "")) if ranges else None
        first, last = (
            (int(span[1]), int(span[2] or status.st_size)) if span else (0, status.st_size)
        )
        with path.open("rb") as file:
            file.seek(first)
            body = file.read(last + 1 - first)
        if span:
            headers["Content_Range"] = f"bytes {first}-{first + len(body) - 1}/{status.st_size}"
        self.server.sent.append((path.name, len(body)))
        return self.answer(206 if span else 200, body, cut, **headers)

    def do_GET(self) -> None:
        time.sleep(self.server.delay)
        if not self.server.fault(self):
            self.send_file()

    do_POST = do_CONNECT = do_GET


class Limit:
    """A `fault` that refuses more than so many requests in any second, as France's server does."""

    def __init__(self, a_second: int) -> None:
        self.a_second, self.refused = a_second, 0
        self.served: list[float] = []
        self._lock = threading.Lock()

    def __call__(self, request: Request) -> bool:
        with self._lock:
            now = time.monotonic()
            if sum(moment > now - 1 for moment in self.served) < self.a_second:
                self.served.append(now)
                return False
            self.refused += 1
        return request.answer(429, Retry_After="1")


class Server(ThreadingHTTPServer):
    """Serves a folder, and lists what it `sent`. `fault` returns True if it answered instead."""

    request_queue_size = 64

    def __init__(self, root: Path, delay: float = 0) -> None:
        super().__init__(("127.0.0.1", 0), Request)
        self.root, self.delay, self.address = root, delay, f"http://127.0.0.1:{self.server_port}"
        self.sent: list[tuple[str, int]] = []
        self.fault: Callable[[Request], object] = lambda request: False
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()

    def server_close(self) -> None:
        self.shutdown()
        super().server_close()
