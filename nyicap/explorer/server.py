"""The web server of the live page. It serves this machine's browsers, and only its own page."""

import logging
import socket
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager, suppress
from functools import partial
from pathlib import Path
from urllib.parse import parse_qsl

import uvicorn
from plotly.offline import get_plotlyjs
from starlette.applications import Starlette
from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.middleware.trustedhost import TrustedHostMiddleware
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, PlainTextResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from nyicap.errors import NyicapError
from nyicap.explorer.answers import STAGES, TABLES, Answerer
from nyicap.explorer.fields import FieldError
from nyicap.explorer.lanes import Lane
from nyicap.explorer.saving import ScenarioExistsError
from nyicap.report import theme
from nyicap.warehouse.workspace import Workspace

#: Of an address, and of a request's body.
MOST_BYTES = 32_000
_HOSTS = ("127.0.0.1", "localhost")
_HEADERS = {
    # Plotly styles its charts inline, and makes its pictures from blobs.
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; connect-src 'self'; img-src data: blob:; "
        "style-src 'self' 'unsafe-inline'; base-uri 'none'; form-action 'none'; "
        "frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def _refusal(request: Request) -> Response | None:
    """Refuse what another site's page asks for. A link from there may open the page itself."""
    own = f"http://{request.headers['host']}"
    is_link = request.url.path == "/" and request.headers.get("sec-fetch-dest") == "document"
    is_own_site = request.headers.get("sec-fetch-site", "none") in ("same-origin", "none")
    if request.headers.get("origin", own) != own or not (is_own_site or is_link):
        return PlainTextResponse("Only this server's own page may ask.", 403)
    if len(request.scope["query_string"]) > MOST_BYTES:
        return PlainTextResponse(f"The address is over {MOST_BYTES:,} bytes.", 414)
    return None


def _guarded(app: ASGIApp) -> ASGIApp:
    """Return the application behind `_refusal`, with the headers that limit a browser."""

    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        refusal = _refusal(Request(scope)) if scope["type"] == "http" else None
        await (refusal or app)(scope, receive, send_with_headers)

    return guarded


def _explained(request: Request, error: Exception) -> Response:
    if isinstance(error, FieldError):
        return JSONResponse({"fields": error.causes}, 422)
    return JSONResponse(
        {"error": str(error)}, 409 if isinstance(error, ScenarioExistsError) else 422
    )


def _known(request: Request, names: Sequence[str]) -> str:
    name: str = request.path_params["name"]
    if name not in names:
        raise HTTPException(404)
    return name


def make_app(workspace: Workspace, scenario: str, portfolios: Sequence[Path] = ()) -> Starlette:
    """Return the application, which starts from this scenario unless the address names another."""
    make = partial(Answerer, workspace, scenario, portfolios)
    quick, slow = Lane.in_thread(make), Lane.in_process(make)
    assets = {name: theme.asset(name) for name in ("charts.js", "blocks.css")}
    for name in ("form.js", "explorer.js", "explorer.css"):
        assets[name] = theme.asset(name, "nyicap.explorer")
    assets["plotly.js"] = get_plotlyjs()

    @asynccontextmanager
    async def lifespan(app: Starlette) -> AsyncIterator[None]:
        with quick.executor, slow.executor:
            yield

    async def page(request: Request) -> Response:
        typed = dict(request.query_params)
        return HTMLResponse(await quick.ask(request, partial(Answerer.page, typed=typed)))

    async def asset(request: Request) -> Response:
        name = _known(request, list(assets))
        kind = "text/css" if name.endswith(".css") else "text/javascript"
        return Response(assets[name], media_type=kind)

    async def answer(request: Request) -> Response:
        name, typed = _known(request, list(STAGES)), dict(request.query_params)
        lane = quick if name == "prices" else slow
        return JSONResponse(
            await lane.ask(request, partial(Answerer.stage, name=name, typed=typed))
        )

    async def table(request: Request) -> Response:
        name, typed = _known(request, list(TABLES)), dict(request.query_params)
        text = await slow.ask(request, partial(Answerer.table, name=name, typed=typed))
        disposition = {"Content-Disposition": f'attachment; filename="{name}.csv"'}
        return Response(text, headers=disposition, media_type="text/csv")

    async def save(request: Request) -> Response:
        body = (await request.body()).decode(errors="replace")
        typed = dict(parse_qsl(body, keep_blank_values=True))
        return JSONResponse({"file": await slow.ask(request, partial(Answerer.save, typed=typed))})

    return Starlette(
        routes=[
            Route("/", page),
            Route("/assets/{name}", asset),
            Route("/answers/{name}", answer),
            Route("/tables/{name}.csv", table),
            Route("/save", save, methods=["POST"]),
        ],
        middleware=[
            # A site whose name has been pointed at this machine would pass for the same origin.
            Middleware(TrustedHostMiddleware, allowed_hosts=_HOSTS, www_redirect=False),
            Middleware(_guarded),
        ],
        exception_handlers={NyicapError: _explained},
        lifespan=lifespan,
        max_body_size=MOST_BYTES,
    )


def web_server(app: Starlette) -> uvicorn.Server:
    # h11 limits the size of a request's headers too.
    config = uvicorn.Config(app, http="h11", ws="none", lifespan="on", log_level="warning")
    return uvicorn.Server(config)


def serve(app: Starlette, listener: socket.socket) -> None:
    """Answer on this socket until Ctrl-C."""
    said: set[str] = set()

    def is_new(record: logging.LogRecord) -> bool:
        """Let each warning through once, though every answer repeats it."""
        known = len(said)
        said.add(record.getMessage())
        return len(said) > known

    logging.getLogger("nyicap").addFilter(is_new)
    with suppress(KeyboardInterrupt):
        web_server(app).run([listener])
