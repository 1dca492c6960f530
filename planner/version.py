"""The release's number, with a digest of the code, so that any change to the code shows in it."""

from functools import cache
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path


@cache
def code_version() -> str:
    """As in 0.1.0+3f2a9c1b. It is the same wherever and however that code is installed."""
    files = [path for kind in ("py", "toml") for path in Path(__file__).parent.rglob(f"*.{kind}")]
    digests = sorted(sha256(path.read_bytes().replace(b"\r\n", b"\n")).digest() for path in files)
    return f"{version('lotcycle')}+{sha256(b''.join(digests)).hexdigest()[:8]}"
