"""The workspace's file: an SQLite database of steps, and of the contents that they refer to.

Contents are known by their SHA-256 digests and never change, so a step costs only what is new in
it, and damage shows. The `head` is the last step that has not been undone.
"""

import sqlite3
import zlib
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from datetime import datetime
from hashlib import sha256
from pathlib import Path

from lotcycle.data.errors import DiskError, InputError

APPLICATION_ID, FORMAT = 0x4C6F7463, 1  # the id spells "Lotc"
MOST_WAITING_SECONDS = 60.0  # for another writer
_SCHEMA = (
    "CREATE TABLE contents (digest TEXT PRIMARY KEY, deflated BLOB NOT NULL)",
    """CREATE TABLE steps (
        number INTEGER PRIMARY KEY, at TEXT NOT NULL, text TEXT NOT NULL,
        is_plan INTEGER NOT NULL, state TEXT NOT NULL REFERENCES contents)""",
    "CREATE TABLE head (number INTEGER NOT NULL)",
    "INSERT INTO head VALUES (0)",
    f"PRAGMA application_id = {APPLICATION_ID}",
    f"PRAGMA user_version = {FORMAT}",
)
_FAULTS_OF_THE_DISK = ("SQLITE_FULL", "SQLITE_IOERR", "SQLITE_READONLY", "SQLITE_CANTOPEN")


@dataclass(frozen=True)
class Step:
    """One entry of a workspace's history. It is a change, or else a plan."""

    number: int
    at: datetime
    text: str
    is_plan: bool


def digest_of(content: bytes) -> str:
    return sha256(content).hexdigest()


class Store:
    """It holds no connection between calls, so any thread or process may use the file."""

    def __init__(self, path: Path, name: str) -> None:
        """`name` is what messages call the file."""
        self.path, self.name = path, name
        self._unsaved: dict[str, bytes] = {}  # for the next step, by digest
        with self._connection() as database:
            if _is_blank(database):
                database.execute("BEGIN IMMEDIATE")
                for statement in _SCHEMA if _is_blank(database) else ():
                    database.execute(statement)
                database.execute("COMMIT")
            self._check(database)

    def _check(self, database: sqlite3.Connection) -> None:
        if _pragma(database, "application_id") != APPLICATION_ID:
            raise self._foreign()
        if (version := _pragma(database, "user_version")) != FORMAT:
            raise InputError(
                f"{self.name}: it has format {version}, and this release reads up to format "
                f"{FORMAT}. Upgrade lotcycle."
            )
        if _pragma(database, "quick_check(1)") != "ok":
            raise self.damaged()

    def _foreign(self) -> InputError:
        return InputError(f"{self.name}: it is no workspace. Give one, or the name of a new file.")

    def damaged(self) -> InputError:
        return InputError(f"{self.name}: it is damaged, and was left as it is. Use a copy of it.")

    @contextmanager
    def _connection(self) -> Iterator[sqlite3.Connection]:
        """Closing it takes back any transaction that is still open."""
        try:
            opened = sqlite3.connect(self.path, MOST_WAITING_SECONDS, isolation_level=None)
            with closing(opened) as database:
                database.execute("PRAGMA trusted_schema = OFF")
                yield database
        except sqlite3.DatabaseError as error:
            raise self._explained(error) from None

    def _explained(self, error: sqlite3.DatabaseError) -> InputError:
        code = getattr(error, "sqlite_errorname", "")
        if code.startswith("SQLITE_BUSY"):
            why = "another program is changing it, so nothing was changed here"
            return InputError(f"{self.name}: {why}. Try again once that is done.")
        if code.startswith(_FAULTS_OF_THE_DISK):
            why = f"it cannot be written ({error}), so nothing was changed"
            return DiskError(f"{self.name}: {why}. Check its folder, and the disk's free space.")
        return self._foreign() if code == "SQLITE_NOTADB" else self.damaged()

    def keep(self, content: bytes) -> str:
        """Return its digest. It is written with the first step that refers to it."""
        self._unsaved[digest := digest_of(content)] = content
        return digest

    def content(self, digest: str) -> bytes:
        if digest in self._unsaved:
            return self._unsaved[digest]
        with self._connection() as database:
            query = "SELECT deflated FROM contents WHERE digest = ?"
            row = database.execute(query, [digest]).fetchone()
        try:
            content = zlib.decompress(row[0])
        except (TypeError, zlib.error):
            raise self.damaged() from None
        if digest_of(content) != digest:
            raise self.damaged()
        return content

    def state(self) -> bytes | None:
        """After the last step that has not been undone, if there is one."""
        with self._connection() as database:
            query = "SELECT number, state FROM head LEFT JOIN steps USING (number)"
            number, digest = database.execute(query).fetchone() or (None, None)
        return None if number == 0 else self.content(str(digest))

    def steps(self) -> tuple[list[Step], list[Step]]:
        """Those that stand, and those that have been undone."""
        with self._connection() as database:
            query = (
                "SELECT steps.number, at, text, is_plan, head.number FROM steps, head ORDER BY 1"
            )
            rows = database.execute(query).fetchall()
        done, undone = list[Step](), list[Step]()
        for number, at, text, is_plan, head in rows:
            step = Step(number, datetime.fromisoformat(at), text, bool(is_plan))
            (done if number <= head else undone).append(step)
        return done, undone

    @contextmanager
    def transaction(self) -> Iterator["Transaction"]:
        """No other writer gets in until it ends. Readers do."""
        with self._connection() as database:
            database.execute("BEGIN IMMEDIATE")
            yield Transaction(database, self._unsaved)
            database.execute("COMMIT")
        self._unsaved.clear()

    def copy_to(self, target: Path) -> None:
        with self._connection() as database, closing(sqlite3.connect(target)) as copy:
            database.backup(copy)


@dataclass(frozen=True)
class Transaction:
    _database: sqlite3.Connection
    _unsaved: dict[str, bytes]

    def add_step(self, text: str, state: bytes, is_plan: bool) -> list[str]:
        """It takes the place of any steps that have been undone. Return its new contents."""
        execute, digest, added = self._database.execute, digest_of(state), []
        for key, content in (self._unsaved | {digest: state}).items():
            if key == digest or key.encode() in state:
                row = key, zlib.compress(content)
                if execute("INSERT OR IGNORE INTO contents VALUES (?, ?)", row).rowcount:
                    added.append(key)
        (head,) = execute("SELECT number FROM head").fetchone()
        execute("DELETE FROM steps WHERE number > ?", [head])
        now = datetime.now().isoformat(timespec="seconds")
        execute("INSERT INTO steps VALUES (?, ?, ?, ?, ?)", [head + 1, now, text, is_plan, digest])
        self.move_head(head + 1)
        return added

    def drop_last_step(self, its_new_contents: Sequence[str]) -> None:
        execute = self._database.execute
        execute("DELETE FROM steps WHERE number >= (SELECT number FROM head)")
        execute("UPDATE head SET number = number - 1")
        for digest in its_new_contents:
            execute("DELETE FROM contents WHERE digest = ?", [digest])

    def move_head(self, number: int) -> None:
        self._database.execute("UPDATE head SET number = ?", [number])


def _pragma(database: sqlite3.Connection, name: str) -> object:
    return database.execute(f"PRAGMA {name}").fetchone()[0]


def _is_blank(database: sqlite3.Connection) -> bool:
    """As a new file is, or one whose first transaction was never finished."""
    return not (_pragma(database, "application_id") or _pragma(database, "schema_version"))
