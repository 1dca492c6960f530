"""The server's addresses, and what a request must be to reach them."""

import mimetypes

from flask import Flask, Response, abort, jsonify, request
from werkzeug.exceptions import HTTPException

from lotcycle.web.plant_routes import plant_routes
from lotcycle.web.plants import Plants
from lotcycle.web.tab_routes import tab_routes
from lotcycle.web.tabs import Tabs

_PAGE_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "frame-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


def make_app(plants: Plants, tabs: Tabs, port: int) -> Flask:
    # Windows takes these types from its registry, where .js may be plain text.
    for suffix, kind in _TYPES.items():
        mimetypes.add_type(kind, suffix)
    app = Flask(__name__)
    _guard(app, port)
    app.register_blueprint(plant_routes(plants, port))
    app.register_blueprint(tab_routes(tabs))
    return app


def _guard(app: Flask, port: int) -> None:
    ending = "" if port == 80 else f":{port}"
    hosts = (f"127.0.0.1{ending}", f"localhost{ending}")

    @app.before_request
    def refuse_other_sites() -> None:
        """Another site may point its own name at this computer, or post to it from its page."""
        host = request.headers.get("Host")
        if host not in hosts:
            abort(403, f"lotcycle answers only at http://{hosts[0]}/.")
        if request.origin not in (None, f"http://{host}"):
            abort(403, "lotcycle answers only its own page.")

    @app.after_request
    def restrict(response: Response) -> Response:
        response.headers.setdefault("Content-Security-Policy", _PAGE_POLICY)
        response.headers["X-Content-Type-Options"] = "nosniff"
        response.headers["Cross-Origin-Resource-Policy"] = "same-origin"
        response.headers["Cache-Control"] = "no-store"
        return response

    @app.errorhandler(HTTPException)
    def explain(error: HTTPException) -> tuple[Response, int]:
        return jsonify(error=error.description), error.code or 500

    @app.errorhandler(OSError)
    def explain_disk(error: OSError) -> tuple[Response, int]:
        return jsonify(error=f"The computer failed ({error.strerror}). Check its disk."), 500
