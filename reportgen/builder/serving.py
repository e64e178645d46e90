"""A web server on loopback, for a package or for a study that is being edited."""

import io
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http import HTTPStatus
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any, BinaryIO
from urllib.parse import unquote

from reportgen.builder import manifest
from reportgen.builder.plugin_files import PluginPaths, absolute_paths
from reportgen.builder.progress import Progress
from reportgen.builder.session import open_session
from reportgen.builder.watching import LiveSite, Watch
from reportgen.errors import InputError
from reportgen.render.site import POLICY

_USUAL_PORT = 8000
_OWN = "/_reportgen/"
_LOCAL_NAMES = ("127.0.0.1", "localhost")


def serve(path: Path, port: int | None, edition: str | None, plugins: PluginPaths = ()) -> None:
    """Serve until interrupted."""
    with suppress(KeyboardInterrupt):
        if path.is_file():
            with open_session(None, cache=True, plugins=absolute_paths(plugins)) as session:
                watch = Watch(session, path.absolute(), edition, Progress())
                with listening(watch, port) as address:
                    print(f"Serving {path} at {address} and watching it. Stop with Ctrl+C.")
                    watch.run(threading.Event())
        else:
            package = _package(path, edition)
            if plugins:
                raise InputError(f"--plugin: {path} is built already. Drop the flag, or name the study file.")
            with listening(package, port) as address:
                print(f"Serving {package} at {address} until you stop it with Ctrl+C.")
                while not threading.Event().wait(1):  # Windows cannot interrupt a wait that has no end.
                    pass


def _package(folder: Path, edition: str | None) -> Path:
    """One edition only, so that no address leads from the open one to the closed."""
    found = manifest.packages(folder)
    if not found:
        raise InputError(f"{folder} is neither a package nor a study file. Make one with `reportgen build`.")
    if edition and edition not in found:
        raise InputError(f'--edition: {folder} holds no edition "{edition}".')
    package = found[edition] if edition else found.get("closed") or next(iter(found.values()))
    if not (package / "index.html").is_file():
        raise InputError(f"{package} has no site. Build it with html in --format.")
    return package


@contextmanager
def listening(site: Path | Watch, port: int | None) -> Iterator[str]:
    """Serve a folder or a watched study from a thread, and give its address."""
    try:
        server = _Server(site, _USUAL_PORT if port is None else port)
    except (OSError, OverflowError) as error:
        if port is not None:
            raise InputError(f"--port: cannot listen on {port} ({error}). Choose another.") from None
        server = _Server(site, 0)
    with server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/"
        finally:
            server.shutdown()


class _Server(ThreadingHTTPServer):
    def __init__(self, site: Path | Watch, port: int) -> None:
        self.site = site.resolve() if isinstance(site, Path) else site
        super().__init__(("127.0.0.1", port), _Handler)


class _Handler(SimpleHTTPRequestHandler):
    server: _Server
    _is_library = False

    def __init__(self, request: Any, client: Any, server: _Server) -> None:
        # Windows takes types from its registry, where another program may have set them wrongly.
        self.extensions_map = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
        with suppress(ConnectionError):
            super().__init__(request, client, server, directory=str(server.site))

    def send_head(self) -> io.BytesIO | BinaryIO | None:
        # A foreign page could otherwise read the package, by pointing a name of its own at this machine.
        if self.headers.get("Host", "").lower().partition(":")[0] not in _LOCAL_NAMES:
            return self._refuse(HTTPStatus.FORBIDDEN)
        site = self.server.site
        if isinstance(site, Watch):
            return self._send_live(site)
        try:
            path = Path(self.translate_path(self.path))
            path = (path / "index.html" if path == site else path).resolve()
        except (OSError, ValueError):
            return self._refuse(HTTPStatus.NOT_FOUND)
        return (
            super().send_head()
            if path.is_relative_to(site) and path.is_file()
            else self._refuse(HTTPStatus.NOT_FOUND)
        )

    def _send_live(self, watch: Watch) -> io.BytesIO:
        address, _, query = self.path.partition("?")
        if address == f"{_OWN}state":
            return self._send(watch.state(query), "application/json")
        if address in (f"{_OWN}live.js", f"{_OWN}live.css"):
            return self._send(_live_file(address.removeprefix(_OWN)), self.guess_type(address))
        name = unquote(address).lstrip("/") or "index.html"
        if name.endswith(".html"):
            return self._send(_live_page(name, watch.site), "text/html; charset=utf-8")
        file = watch.file(name)
        self._is_library = file is not None and name == "assets/vega.js"
        return self._send(file.content, self.guess_type(name)) if file else self._refuse(HTTPStatus.NOT_FOUND)

    def _send(self, content: bytes, sort: str) -> io.BytesIO:
        self.send_response(HTTPStatus.OK)
        self.send_header("Content-Type", sort)
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        return io.BytesIO(content)

    def _refuse(self, status: HTTPStatus) -> io.BytesIO:
        self.send_error(status)
        return io.BytesIO()

    def end_headers(self) -> None:
        self.send_header("Content-Security-Policy", POLICY)
        self.send_header("X-Content-Type-Options", "nosniff")
        # A browser may keep the chart library, which is slow to compile and holds no data, but nothing else.
        self.send_header("Cache-Control", "max-age=600" if self._is_library else "no-store")
        super().end_headers()

    def log_message(self, format: str, *args: Any) -> None:
        pass


def _live_file(name: str) -> bytes:
    return (Path(__file__).with_name("live") / name).read_bytes()


def _live_page(name: str, site: LiveSite) -> bytes:
    """A page with the script that reloads it. A page that is not built yet waits in the same way."""
    page, build = site.files[name].content if name in site.files else _live_file("waiting.html"), site.build
    added = f'<link rel="stylesheet" href="{_OWN}live.css"><script src="{_OWN}live.js" data-build="{build}"></script>'
    before, end, after = page.rpartition(b"</body>")
    return before + added.encode() + end + after if end else page + added.encode()
