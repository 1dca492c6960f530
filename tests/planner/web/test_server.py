"""What the server refuses, and what it leaves behind."""

import http.client
import io
import json
import signal
import subprocess
import sys
import zipfile

import pytest
from serving import CYCLE_COST, TABLE, serving, workbook
from werkzeug.datastructures import FileStorage, MultiDict
from werkzeug.test import encode_multipart

from lotcycle.web.limits import MAX_FILES, MAX_REQUEST
from lotcycle.web.tabs import MAX_TABS

pytestmark = pytest.mark.floors

RULES = "from,to,time (h)\nRed,Blue,2\nBlue,Red,3\n"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("server")) as server:
        yield server


def ask(server, method, address, body=None, **headers):
    if isinstance(body, dict):
        body, headers = json.dumps(body), headers | {"Content-Type": "application/json"}
    connection = http.client.HTTPConnection("127.0.0.1", server.port, timeout=60)
    connection.request(method, address, body, headers)
    response = connection.getresponse()
    response.body = response.read()
    connection.close()
    return response


def upload(server, files, **headers):
    contents = {
        name: each.encode() if isinstance(each, str) else each for name, each in files.items()
    }
    parts = [("files", FileStorage(io.BytesIO(each), name)) for name, each in contents.items()]
    boundary, body = encode_multipart(MultiDict(parts))
    headers["Content-Type"] = f"multipart/form-data; boundary={boundary}"
    return ask(server, "POST", "/tabs", body, **headers)


def tab_with(server, files):
    return f"/tabs/{json.loads(upload(server, files).body)['tab']}"


def finish(server, tab, task, **settings):
    """The job's address, and its last status."""
    started = ask(server, "POST", f"{tab}/{task}", {"settings": settings})
    job, status = f"{tab}/jobs/{json.loads(started.body)['job']}", {"state": "waiting"}
    while status["state"] in ("waiting", "running"):
        status = json.loads(ask(server, "GET", job).body)
    return job, status


def test_it_answers_only_to_its_own_name(server):
    assert server.address.startswith("http://127.0.0.1:")
    for host in ("127.0.0.1", "localhost"):
        page = ask(server, "GET", "/", Host=f"{host}:{server.port}")
        assert page.status == 200
        assert "default-src 'none'" in page.getheader("Content-Security-Policy")
    for host in (f"plant.example:{server.port}", "127.0.0.1", f"127.0.0.1.example:{server.port}"):
        assert ask(server, "GET", "/", Host=host).status == 403
        assert ask(server, "GET", "/static/page.js", Host=host).status == 403


@pytest.mark.parametrize("origin", ["http://plant.example", "null", "http://127.0.0.1"])
def test_another_origin_is_refused(server, origin):
    assert upload(server, {"a.csv": TABLE}, Origin=origin).status == 403


def test_a_large_upload_is_refused_before_any_of_it_is_sent(server):
    assert ask(server, "POST", "/tabs", **{"Content-Length": str(MAX_REQUEST)}).status == 413
    assert upload(server, {f"{at}.csv": "x" for at in range(MAX_FILES + 1)}).status == 413


@pytest.mark.parametrize("name", ["paper-table3", "plant", "-", "../<b>mine.csv"])
def test_a_file_name_is_only_text(server, name):
    _, status = finish(server, tab_with(server, {name: TABLE}), "read")
    assert (status["result"]["files"], status["result"]["products"]) == ([[name, "products"]], 2)
    _, status = finish(server, tab_with(server, {name: ""}), "plan")
    assert status["error"].startswith(f"{name}: it is empty")
    assert not list(server.folder.rglob("*mine.csv"))


def test_no_field_or_settings_sheet_can_name_a_file(server):
    (rules := server.folder / "rules.csv").write_text(RULES)
    tab = tab_with(server, {"book.xlsx": workbook(("kind", "cycle"))})
    for key in ("changeovers", "out"):
        assert ask(server, "POST", f"{tab}/plan", {"settings": {key: str(rules)}}).status == 400
    assert ask(server, "POST", f"{tab}/plan", {"uploads": {"a": str(rules)}}).status == 400
    assert "no sheet" in finish(server, tab, "plan", sheet="rules.csv")[1]["error"]
    for key in ("changeovers", "sheet", "out"):
        for path in (str(rules), rules.name):
            tab = tab_with(server, {"book.xlsx": workbook(("kind", "cycle"), (key, path))})
            error = finish(server, tab, "plan")[1]["error"]
            assert error.startswith("book.xlsx, sheet 'Settings'")
            assert "must be a sheet of this workbook" in error or "may not name a file" in error


def test_outputs_name_the_users_files_and_never_the_stored_ones(server):
    files = {"rules.csv": RULES + "Red,Green,1\n", "<i>ours.csv": TABLE}
    job, status = finish(server, tab_with(server, files), "plan", kind="cycle")
    stored = [path.name for path in server.folder.glob("lotcycle-*/*/*")]
    made = {
        name: ask(server, "GET", f"{job}/files/{name}").body
        for name, _ in status["result"]["downloads"]
    }
    book = zipfile.ZipFile(io.BytesIO(made["plan.xlsx"]))
    for content in (*made.values(), *map(book.read, book.namelist())):
        assert not [each for each in (*stored, str(server.folder)) if each.encode() in content]
    assert b"Plant \xc2\xb7 &lt;i&gt;ours.csv" in made["plan.html"]
    assert b"rules.csv: Left out" in made["plan.json"]
    assert "sandbox" in ask(server, "GET", f"{job}/view/plan.html").getheader(
        "Content-Security-Policy"
    )
    assert ask(server, "GET", f"{job}/files/..").status == 404


def test_errors_name_the_forms_fields(server):
    tab = tab_with(server, {"a.csv": TABLE})
    assert finish(server, tab, "plan", weeks="4")[1]["error"].startswith(
        "“Weeks of orders” needs “Start date”"
    )
    assert finish(server, tab, "plan", time_limit="soon")[1]["error"].startswith(
        "“Time limit” is 'soon'"
    )


def test_only_the_latest_work_is_kept(server):
    first, used, *_ = [tab_with(server, {"a.csv": TABLE}) for _ in range(MAX_TABS)]
    jobs = [finish(server, used, "read")[0] for _ in range(3)]
    assert [ask(server, "GET", job).status for job in jobs] == [404, 200, 200]
    for _ in range(2):
        tab_with(server, {"a.csv": TABLE})
    assert ask(server, "POST", f"{first}/read", {}).status == 404
    assert finish(server, used, "plan", kind="cycle")[1]["result"]["cost"] == pytest.approx(
        CYCLE_COST
    )
    assert len(list(server.folder.glob("lotcycle-*/*"))) == MAX_TABS


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_nothing_is_kept_after_it_ends(tmp_path, ending):
    with serving(tmp_path) as server:
        ask(server, "POST", f"{tab_with(server, {'a.csv': TABLE})}/plan", {})
        (folder,) = tmp_path.iterdir()
        assert folder.stat().st_mode & 0o077 == 0
        server.process.send_signal(ending)
        assert server.process.wait(60) == 0
    assert list(tmp_path.iterdir()) == []


def test_a_busy_port_is_explained(server):
    command = [sys.executable, "-m", "lotcycle", "serve", "--port", str(server.port)]
    ran = subprocess.run(command, capture_output=True, text=True, check=False)
    assert ran.returncode == 2
    assert f"Port {server.port} is in use" in ran.stderr
    assert "--port 0" in ran.stderr


def test_the_other_commands_do_not_load_the_framework():
    code = "import sys, lotcycle.cli.commands; print({'flask', 'waitress'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
