"""Serve the page to this machine's browser alone."""

import asyncio
import socket
import threading
from concurrent.futures import Future
from typing import Any
from weakref import WeakSet

from bokeh.application import Application
from bokeh.application.handlers import FunctionHandler
from bokeh.document import Document
from bokeh.server.server import BaseServer
from bokeh.server.tornado import BokehTornado
from tornado.http1connection import HTTP1Connection
from tornado.httpserver import HTTPServer
from tornado.httputil import HTTPHeaders, HTTPServerRequest
from tornado.ioloop import IOLoop
from tornado.iostream import IOStream
from tornado.netutil import bind_sockets
from tornado.web import OutputTransform, RequestHandler

from zoi_rs.errors import InputError
from zoi_rs.explorer.page.layout import Page
from zoi_rs.explorer.runs import Run
from zoi_rs.explorer.sources import Opening

_ADDRESS = "127.0.0.1"
# Bokeh needs inline scripts and styles. Nothing may come from, or go to, another server.
_POLICY = "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; form-action 'none'"


class _Refusal(RequestHandler):
    def prepare(self) -> None:
        self.set_status(403)
        self.set_header("Content-Type", "text/plain")
        self.finish("The explorer answers only its own page. Open the address that it printed.")


class _WithPolicy(OutputTransform):
    def transform_first_chunk(
        self, status_code: int, headers: HTTPHeaders, chunk: bytes, finishing: bool
    ) -> tuple[int, HTTPHeaders, bytes]:
        headers["Content-Security-Policy"] = _POLICY
        return status_code, headers, chunk


class _OwnPageOnly(BokehTornado):
    """Another site can send requests here, and by DNS rebinding read the answers. Refuse both."""

    def __init__(self, application: Application, port: int) -> None:
        hosts = [f"{name}:{port}" for name in (_ADDRESS, "localhost")]
        super().__init__(application, extra_websocket_origins=hosts, transforms=[_WithPolicy])
        # Browsers leave out the usual port.
        self._hosts = {host.removesuffix(":80") for host in hosts}
        # Tornado itself forgets a connection once it has become a web socket.
        self.streams: WeakSet[IOStream] = WeakSet()

    def find_handler(self, request: HTTPServerRequest, **kwargs: Any) -> Any:
        host = request.headers.get("Host", "").lower()
        origin = request.headers.get("Origin", f"http://{host}")
        if host in self._hosts and origin == f"http://{host}":
            if isinstance(request.connection, HTTP1Connection):
                self.streams.add(request.connection.stream)
            return super().find_handler(request, **kwargs)
        return self.get_handler_delegate(request, _Refusal)

    def log_request(self, handler: RequestHandler) -> None:
        """Keep the terminal quiet."""


def _listening(port: int | None) -> list[socket.socket]:
    try:
        return bind_sockets(port or 0, _ADDRESS, socket.AF_INET)
    except OSError as error:
        raise InputError(
            f"Cannot listen on port {port}: {error.strerror}. Choose another, or leave it out."
        ) from None


class Server:
    """Runs on a thread of its own, so that a notebook stays free."""

    def __init__(self, opening: Opening, port: int | None) -> None:
        self._opening, self._sockets = opening, _listening(port)
        self._port: int = self._sockets[0].getsockname()[1]
        self.url = f"http://{_ADDRESS}:{self._port}/"
        self.latest: Run | None = None
        self._pages: set[Page] = set()
        self._stopping: Future[None] = Future()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._serve()), daemon=True)
        self._thread.start()

    def stop(self) -> None:
        if not self._stopping.done():
            self._stopping.set_result(None)
        self._thread.join()

    def _open_page(self, document: Document) -> None:
        page = Page(document, self._opening, lambda run: setattr(self, "latest", run))
        self._pages.add(page)

        def close(context: object) -> None:
            self._pages.discard(page)
            page.close()

        document.on_session_destroyed(close)

    async def _serve(self) -> None:
        application = _OwnPageOnly(Application(FunctionHandler(self._open_page)), self._port)
        http = HTTPServer(application)
        http.add_sockets(self._sockets)
        server = BaseServer(IOLoop.current(), application, http)
        server.start()
        await asyncio.wrap_future(self._stopping)
        for page in self._pages:
            page.close()
        server.stop()
        for stream in list(application.streams):
            stream.close()
        await http.close_all_connections()
        # A handler that is cut off would print a traceback.
        if handlers := asyncio.all_tasks() - {asyncio.current_task()}:
            await asyncio.wait(handlers, timeout=1)
