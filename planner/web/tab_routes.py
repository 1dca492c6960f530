"""The addresses at which a program uploads files and has them planned, with no workspace."""

from pathlib import Path, PurePosixPath
from typing import Any

from flask import Blueprint, Response, abort, request, send_file

from lotcycle.web import form
from lotcycle.web.jobs import Job
from lotcycle.web.limits import REPORT_POLICY, uploaded_files
from lotcycle.web.tabs import Tab, Tabs

_GONE = "lotcycle no longer has this, as it keeps only the latest work. Drop the file in again."


def tab_routes(tabs: Tabs) -> Blueprint:
    routes = Blueprint("tabs", __name__)

    def tab_of(key: str) -> Tab:
        return tabs.find(key) or abort(404, _GONE)

    def job_of(key: str, job: str) -> Job:
        return tab_of(key).jobs.get(job) or abort(404, _GONE)

    def made(key: str, job: str, name: str) -> Path:
        """A request only picks among the files that the job has listed."""
        return job_of(key, job).files.get(name) or abort(404, _GONE)

    @routes.post("/tabs")
    def upload() -> dict[str, str]:
        files = uploaded_files()
        return {"tab": tabs.add([(each.filename or "", each.stream) for each in files])}

    @routes.delete("/tabs/<key>")
    def forget(key: str) -> dict[str, str]:
        tabs.remove(key)
        return {}

    @routes.post("/tabs/<key>/leave")
    def leave(key: str) -> dict[str, str]:
        tabs.leave(key)
        return {}

    @routes.post("/tabs/<key>/return")
    def come_back(key: str) -> dict[str, list[str]]:
        tab = tabs.come_back(key) or abort(404, _GONE)
        return {"files": [name for _, name in tab.uploads]}

    @routes.get("/tabs/<key>/uploads/<int:number>")
    def upload_again(key: str, number: int) -> Response:
        ((path, _),) = tab_of(key).uploads[number : number + 1] or abort(404, _GONE)
        return send_file(path, "application/octet-stream", as_attachment=True, download_name="file")

    @routes.post("/tabs/<key>/<any(example, read, plan, compare):task>")
    def start(key: str, task: str) -> dict[str, str]:
        if fault := form.fault_in(request.json):
            abort(400, fault)
        edit = request.json.get("edit")
        shown = None if edit is None else made(key, edit.get("job", ""), "plan.json")
        return {"job": tab_of(key).start(task, request.json, shown)}

    @routes.get("/tabs/<key>/jobs/<job>")
    def status(key: str, job: str) -> dict[str, Any]:
        found = job_of(key, job)
        found.ended.wait(0.3)  # the page asks again at once, and so learns of the end at once
        return found.status

    @routes.delete("/tabs/<key>/jobs/<job>")
    def stop(key: str, job: str) -> dict[str, str]:
        job_of(key, job).stop()
        return {}

    @routes.get("/tabs/<key>/jobs/<job>/files/<name>")
    def download(key: str, job: str, name: str) -> Response:
        path, title = made(key, job, name), tab_of(key).title
        saved_as = f"{PurePosixPath(title).stem}-{name}" if title else name
        return send_file(path, as_attachment=True, download_name=saved_as)

    @routes.get("/tabs/<key>/jobs/<job>/view/<name>")
    def view(key: str, job: str, name: str) -> Response:
        page = made(key, job, name).read_bytes()
        return Response(page, headers={"Content-Security-Policy": REPORT_POLICY})

    return routes
