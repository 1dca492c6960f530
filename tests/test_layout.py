"""The source keeps its shape: imports run one way."""

from graphlib import TopologicalSorter

import grimp
import pytest


@pytest.fixture(scope="module")
def graph():
    """Imports inside functions count, and so do those for type checking."""
    return grimp.build_graph("lotcycle", cache_dir=None)


def test_there_is_no_import_circle(graph):
    # The package itself only hands out the public names, each on first use.
    modules = graph.modules - {"lotcycle"}
    imports = {each: graph.find_modules_directly_imported_by(each) & modules for each in modules}
    assert set(TopologicalSorter(imports).static_order()) == modules
