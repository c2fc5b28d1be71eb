"""The addresses under the token: the page's own files, its requests, and what a build has written."""

from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, JSONResponse, PlainTextResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from atlas.files.decoding import MAX_BYTES
from atlas.live import session as asks
from atlas.live.booklet import OUTPUT
from atlas.live.faults import explained
from atlas.live.folder import ChangedOnDiskError
from atlas.live.session import Session
from atlas.live.views import View
from atlas.live.workers import SupersededError
from atlas.plant.errors import InputError
from atlas.report.fonts import font_files
from atlas.resources import shipped

STATIC = Path(__file__).with_name("static")
LARGEST_REQUEST = 4 * MAX_BYTES  # a plant's text as JSON, with an edit
# Windows takes these from its registry, where they may be wrong.
MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css"}
Endpoint = Callable[[Request], Awaitable[Response]]


class TooLargeError(InputError):
    pass


class _Static(StaticFiles):
    def file_response(self, full_path: Any, stat_result: Any, scope: Any, status_code: int = 200) -> Response:
        return FileResponse(full_path, status_code, media_type=MEDIA_TYPES.get(Path(full_path).suffix))


async def _body(request: Request, limit: int, name: str) -> bytes:
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > limit:
            raise TooLargeError(f"{name}: is larger than the limit of {limit // 10**6} MB; is this the right file?")
    return bytes(body)


def _answering(answer: Callable[[Request], Awaitable[View]]) -> Endpoint:
    """An endpoint that answers in JSON. Whatever goes wrong comes back as a message."""

    async def endpoint(request: Request) -> Response:
        try:
            return JSONResponse(await answer(request))
        except (SupersededError, ClientDisconnect):
            return JSONResponse({"superseded": True})
        except Exception as error:
            statuses: dict[type, int] = {ChangedOnDiskError: 409, TooLargeError: 413, InputError: 400}
            message = explained(error).encode(errors="replace").decode()
            return JSONResponse({"error": message}, statuses.get(type(error), 500))

    return endpoint


def _asking(method: Callable[[Any], View], model: type[BaseModel]) -> Route:
    async def answer(request: Request) -> View:
        try:
            asked = model.model_validate_json(await _body(request, LARGEST_REQUEST, "The plant's text"))
        except ValidationError as error:
            fault = error.errors()[0]
            raise InputError(f"Nothing was done: {'.'.join(map(str, fault['loc']))}: {fault['msg']}.") from None
        return await run_in_threadpool(method, asked)

    return Route(f"/api/{method.__name__}", _answering(answer), methods=["POST"])


def application(session: Session, first: str | None, token: str) -> Starlette:
    """The routes under the token. `first` is the file that the page opens by itself."""
    folder = session.folder

    async def start(_: Request) -> View:
        return {"folder": str(folder.root), "first": first, **await run_in_threadpool(folder.listing)}

    async def upload(request: Request) -> View:
        name = request.query_params.get("name", "")
        content = await _body(request, folder.upload_limit(name), name)
        return (await run_in_threadpool(folder.uploaded, name, content))._asdict()

    def written(request: Request) -> Response:
        try:
            path = Path(folder.name_of(OUTPUT / request.path_params["name"]))
            if path.is_relative_to(folder.name_of(OUTPUT)) and path.is_file():
                policy = {"Content-Security-Policy": "connect-src 'none'; frame-ancestors 'none'"}
                return FileResponse(path, headers=policy, media_type=MEDIA_TYPES.get(path.suffix))
        except (InputError, OSError):
            pass
        return PlainTextResponse("The output folder has no such file.", 404)

    routes = [
        _asking(session.open, asks.Opening),
        _asking(session.edit, asks.Editing),
        _asking(session.save, asks.Saving),
        _asking(session.size, asks.Work),
        _asking(session.progress, asks.Progress),
        _asking(session.choose, asks.Trial),
        _asking(session.estimate, asks.Trial),
        _asking(session.verdict, asks.Trial),
        _asking(session.watch, asks.Watching),
        _asking(session.build, asks.Work),
        _asking(session.booklet, asks.Opening),
        Route("/api/start", _answering(start), methods=["POST"]),
        Route("/api/upload", _answering(upload), methods=["POST"]),
        Route("/output/{name:path}", written),
        Route("/font.ttf", lambda _: Response(font_files()["font.ttf"], media_type="font/ttf")),
        Route("/atlas.css", lambda _: FileResponse(shipped("templates") / "atlas.css", media_type="text/css")),
        Mount("/", _Static(directory=STATIC, html=True)),
    ]
    return Starlette(routes=[Mount(f"/{token}", routes=routes)])
