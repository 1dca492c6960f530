"""What the server takes in, and what it lets a report do."""

from flask import abort, request
from werkzeug.datastructures import FileStorage

MAX_MEGABYTES = 50
MAX_FILES = 20
MAX_REQUEST = MAX_MEGABYTES * 10**6 + 10**5  # with room for the files' names

# A report's scripts are inline. The sandbox keeps them from the page and from the server.
REPORT_POLICY = (
    "sandbox allow-scripts allow-modals; default-src 'none'; script-src 'unsafe-inline'; "
    "style-src 'unsafe-inline'; img-src data:; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'self'"
)


def uploaded_files() -> list[FileStorage]:
    if len(files := request.files.getlist("files")) > MAX_FILES:
        abort(413, f"That is {len(files)} files, and the limit is {MAX_FILES}.")
    return files
