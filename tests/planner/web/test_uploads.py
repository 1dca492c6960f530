"""An upload is opened once, and Windows' own ways do not break the page."""

import ctypes
import mimetypes
from types import SimpleNamespace
from unittest.mock import Mock

import pytest
from serving import CYCLE_COST, workbook

import lotcycle
from lotcycle.data import formats
from lotcycle.web import server
from lotcycle.web.app import make_app
from lotcycle.web.table_preview import understand
from lotcycle.web.work import Upload, Work


@pytest.fixture
def openings(monkeypatch):
    counted = Mock(wraps=formats.workbook_sheets)
    monkeypatch.setattr(formats, "workbook_sheets", counted)
    return counted


def test_a_workbook_is_opened_once_for_all_the_jobs_of_an_upload(tmp_path, openings):
    (path := tmp_path / "upload").write_bytes(workbook(("weeks", 4)))

    def job():
        return Work([Upload(path, "plant.xlsx")], {}, tmp_path, print)

    assert [understand(job())["products"] for _ in range(2)] == [2, 2]
    plant = lotcycle.plan_plant(*job().tables, kind="cycle", **job().options)
    assert (plant.cost, openings.call_count) == (pytest.approx(CYCLE_COST), 1)


def test_a_workbook_is_opened_once_for_a_command(run, openings):
    run("example", "plant", "--out", "plant.xlsx")
    ran = run("plant", "plant.xlsx", "--kind", "cycle", "--line", "Jars", "--out", "plan.xlsx")
    assert (ran.status, openings.call_count) == (0, 1)


def test_scripts_are_scripts_whatever_the_registry_says():
    mimetypes.add_type("text/plain", ".js")
    client = make_app(Mock(), Mock(), 8765).test_client()
    with client.get("/static/page.js", base_url="http://127.0.0.1:8765") as response:
        assert response.mimetype == "text/javascript"


def test_closing_a_windows_console_removes_the_uploads(tmp_path, monkeypatch):
    kernel, workers = Mock(), Mock()
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(kernel32=kernel), raising=False)
    (folder := tmp_path / "uploads").mkdir()
    with server._tidying_if_the_console_closes(workers, str(folder)):
        handler = kernel.SetConsoleCtrlHandler.call_args.args[0]
        ctrl_c, closing = 0, 2
        handler(ctrl_c)
        assert folder.exists()
        handler(closing)
        assert (folder.exists(), workers.kill.call_count) == (False, 1)


def test_several_uploads_are_told_apart_and_read_back(tmp_path):
    texts = {
        "Forecast.csv": "product,Jan 27,Feb 27\nRye,310,280\n",
        "items.csv": "product,rate (per h),setup_cost,holding_cost\nRye,5,20,2\n",
    }
    uploads = [Upload(tmp_path / str(number), name) for number, name in enumerate(texts)]
    for upload in uploads:
        upload.path.write_text(texts[upload.name])
    shown = understand(Work(uploads, {"settings": {"start": "2027-01-04"}}, tmp_path, print))
    assert shown["files"] == [("Forecast.csv", "forecast"), ("items.csv", "products")]
    assert "1 Jan 2027 to 28 Feb 2027. In all 590." in shown["sheets"]
