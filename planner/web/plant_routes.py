"""The addresses of the page, and of each plant in it."""

import re
from pathlib import Path, PurePosixPath
from typing import Any

from flask import Blueprint, Response, abort, jsonify, render_template, request, send_file
from werkzeug.datastructures import FileStorage

from lotcycle.version import code_version
from lotcycle.web import form
from lotcycle.web.jobs import Job
from lotcycle.web.limits import MAX_FILES, MAX_MEGABYTES, REPORT_POLICY, uploaded_files
from lotcycle.web.plants import Plants, ServedPlant, new_key

_GONE = (
    "lotcycle no longer has this plant, since it was stopped. Drop in the plant's file if you kept "
    "it. To keep a plant by itself, start lotcycle with the name of a file for it."
)
_SQLITE = b"SQLite format 3\0"
_SHARED = Path(__file__).parents[1] / "reports" / "templates"  # with the saved report


def plant_routes(plants: Plants, port: int) -> Blueprint:
    routes, cookie = Blueprint("plants", __name__), f"lotcycle-{port}"

    def plant_of(key: str) -> ServedPlant:
        return plants.find(key) or abort(404, _GONE)

    def asked(key: str, task: str, fields: object) -> Job:
        job = plant_of(key).ask(task, _scenario(), _texts(fields))
        return (
            job
            if job.status["state"] == "done"
            else abort(422, job.status.get("error", "Stopped."))
        )

    @routes.get("/")
    @routes.get("/plants/<key>/")
    def page(key: str | None = None) -> str:
        """The cookie only says whose the temporary plants are, so that no one else sees them."""
        plant = plants.find(key or plants.own or "")
        return render_template(
            "index.html",
            key=(key or plants.own) if plant else "",
            plant=plant,
            gone=_GONE if key and not plant else "",
            others=plants.of(request.cookies.get(cookie)),
            form=form,
            version=code_version(),
            megabytes=MAX_MEGABYTES,
            most_files=MAX_FILES,
        )

    @routes.get("/static/gantt.<any(js, css):suffix>")
    def shared(suffix: str) -> Response:
        return send_file(_SHARED / f"gantt.{suffix}")

    @routes.post("/plants")
    def add() -> Response:
        owner, files = request.cookies.get(cookie) or new_key(), uploaded_files()
        name = files[0].filename or "Plant" if files else request.form.get("name", "New plant")
        kept = next(filter(_is_workspace, files), None)
        if kept is None:
            key = plants.add(owner, name)
        else:
            key = plants.add(owner, kept.filename or name, kept.stream)
        plant = plant_of(key)
        if tables := [
            plant.store(own.filename or "", own.stream) for own in files if own is not kept
        ]:
            plant.change("add", "", {}, tables)
        response = jsonify(plant=key)
        response.set_cookie(cookie, owner, httponly=True, samesite="Strict")
        return response

    @routes.post("/plants/<key>/files")
    def add_files(key: str) -> dict[str, str]:
        plant = plant_of(key)
        uploads = [plant.store(own.filename or "", own.stream) for own in uploaded_files()]
        return {"job": plant.change("add", _scenario(), {}, uploads)}

    @routes.post("/plants/<key>/changes/<action>")
    def change(key: str, action: str) -> dict[str, str]:
        plant, fields = plant_of(key), _texts(request.json)
        if action == "set" and (unknown := fields.keys() - form.FIELDS.keys()):
            abort(400, f"The form has no field {min(unknown)!r}.")
        if action == "take":
            proposal = plant.file(fields.get("job", ""), f"{fields.get('proposal')}.proposal")
            fields = {"path": str(proposal or abort(404, "That is out of date. Ask again."))}
        return {"job": plant.change(action, _scenario(), fields)}

    @routes.delete("/plants/<key>/changes")
    def stop(key: str) -> dict[str, str]:
        plant_of(key).stop()
        return {}

    @routes.get("/plants/<key>/status")
    def status(key: str) -> dict[str, Any]:
        return plant_of(key).status(_scenario())

    @routes.get("/plants/<key>/screens/<job>")
    def screens(key: str, job: str) -> Response:
        return send_file(plant_of(key).screens(job) or abort(404, "Load the page again."))

    @routes.get("/plants/<key>/weeks/<digest>")
    def week(key: str, digest: str) -> Response:
        path = plant_of(key).folder / f"{digest}.json"
        is_ours = re.fullmatch(r"[0-9a-f]{64}", digest) and path.exists()
        return send_file(path) if is_ours else abort(404, "Load the page again.")

    @routes.post("/plants/<key>/<any(judge, remedies):task>")
    def ask(key: str, task: str) -> dict[str, Any]:
        job = asked(key, task, request.json)
        return {"job": job.folder.name, **job.status["result"]}

    @routes.get("/plants/<key>/<any(files, reports):way>/<name>")
    def export(key: str, way: str, name: str) -> Response:
        job = asked(key, "export", {**request.args, "file": name})
        path, result = job.files[name], job.status["result"]
        if way == "reports":
            return Response(path.read_bytes(), headers={"Content-Security-Policy": REPORT_POLICY})
        stem = PurePosixPath(plant_of(key).name).stem
        return send_file(path, as_attachment=True, download_name=stem + result["ending"])

    return routes


def _scenario() -> str:
    return request.args.get("scenario", "")


def _texts(fields: object) -> dict[str, str]:
    if not isinstance(fields, dict) or not all(isinstance(own, str) for own in fields.values()):
        abort(400, "A request has texts by name, and nothing else.")
    return fields


def _is_workspace(file: FileStorage) -> bool:
    start = file.stream.read(len(_SQLITE))
    file.stream.seek(0)
    return start == _SQLITE
