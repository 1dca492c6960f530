"""The source keeps its shape: small folders, and imports that run one way."""

from collections import Counter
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


def test_no_folder_has_over_15_modules(graph):
    packages = {module.rpartition(".")[0] for module in graph.modules}
    sizes = Counter(module.rpartition(".")[0] for module in graph.modules - packages)
    assert {folder: size + 1 for folder, size in sizes.items() if size + 1 > 15} == {}
