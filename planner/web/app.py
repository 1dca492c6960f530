"""The page's addresses, and what a request must be to reach them."""

import mimetypes
from pathlib import Path, PurePosixPath
from typing import Any

from flask import Flask, Response, abort, jsonify, render_template, request, send_file
from werkzeug.exceptions import HTTPException

from lotcycle.version import code_version
from lotcycle.web import form
from lotcycle.web.jobs import Job
from lotcycle.web.tabs import Tab, Tabs

MAX_MEGABYTES = 50
MAX_FILES = 20
MAX_REQUEST = MAX_MEGABYTES * 10**6 + 10**5  # with room for the files' names

_PAGE_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "frame-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
# A report's scripts are inline. The sandbox keeps them from the page and from the server.
_REPORT_POLICY = (
    "sandbox allow-scripts allow-modals; default-src 'none'; script-src 'unsafe-inline'; "
    "style-src 'unsafe-inline'; img-src data:; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'self'"
)
_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_GONE = "lotcycle no longer has this, as it keeps only the latest work. Drop the file in again."


def make_app(tabs: Tabs, port: int) -> Flask:
    # Windows takes these types from its registry, where .js may be plain text.
    for suffix, kind in _TYPES.items():
        mimetypes.add_type(kind, suffix)
    app = Flask(__name__)
    _guard(app, port)

    def tab_of(key: str) -> Tab:
        return tabs.find(key) or abort(404, _GONE)

    def job_of(key: str, job: str) -> Job:
        return tab_of(key).jobs.get(job) or abort(404, _GONE)

    def made(key: str, job: str, name: str) -> Path:
        """A request only picks among the files that the job has listed."""
        return job_of(key, job).files.get(name) or abort(404, _GONE)

    @app.get("/")
    def page() -> str:
        limits = {"megabytes": MAX_MEGABYTES, "most_files": MAX_FILES}
        return render_template("index.html", form=form, version=code_version(), **limits)

    @app.post("/tabs")
    def upload() -> dict[str, str]:
        files = request.files.getlist("files")
        if len(files) > MAX_FILES:
            abort(413, f"That is {len(files)} files, and the limit is {MAX_FILES}.")
        return {"tab": tabs.add([(each.filename or "", each.stream) for each in files])}

    @app.delete("/tabs/<key>")
    def forget(key: str) -> dict[str, str]:
        tabs.remove(key)
        return {}

    @app.post("/tabs/<key>/leave")
    def leave(key: str) -> dict[str, str]:
        tabs.leave(key)
        return {}

    @app.post("/tabs/<key>/return")
    def come_back(key: str) -> dict[str, list[str]]:
        tab = tabs.come_back(key) or abort(404, _GONE)
        return {"files": [name for _, name in tab.uploads]}

    @app.get("/tabs/<key>/uploads/<int:number>")
    def upload_again(key: str, number: int) -> Response:
        ((path, _),) = tab_of(key).uploads[number : number + 1] or abort(404, _GONE)
        return send_file(path, "application/octet-stream", as_attachment=True, download_name="file")

    @app.post("/tabs/<key>/<any(example, read, plan, compare):task>")
    def start(key: str, task: str) -> dict[str, str]:
        if fault := form.fault_in(request.json):
            abort(400, fault)
        edit = request.json.get("edit")
        shown = None if edit is None else made(key, edit.get("job", ""), "plan.json")
        return {"job": tab_of(key).start(task, request.json, shown)}

    @app.get("/tabs/<key>/jobs/<job>")
    def status(key: str, job: str) -> dict[str, Any]:
        found = job_of(key, job)
        found.ended.wait(0.3)  # the page asks again at once, and so learns of the end at once
        return found.status

    @app.delete("/tabs/<key>/jobs/<job>")
    def stop(key: str, job: str) -> dict[str, str]:
        job_of(key, job).stop()
        return {}

    @app.get("/tabs/<key>/jobs/<job>/files/<name>")
    def download(key: str, job: str, name: str) -> Response:
        path, title = made(key, job, name), tab_of(key).title
        saved_as = f"{PurePosixPath(title).stem}-{name}" if title else name
        return send_file(path, as_attachment=True, download_name=saved_as)

    @app.get("/tabs/<key>/jobs/<job>/view/<name>")
    def view(key: str, job: str, name: str) -> Response:
        script = Path(app.root_path, "static", "framed.js").read_bytes()
        # It goes before the charts, so that a week can be changed while they are still being read.
        charts = b'<script type="application/json" id="charts">'
        page = (
            made(key, job, name)
            .read_bytes()
            .replace(charts, b"<script>%b</script>%b" % (script, charts), 1)
        )
        return Response(page, headers={"Content-Security-Policy": _REPORT_POLICY})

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
