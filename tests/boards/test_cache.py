import subprocess
import sys

import pytest

from votebench_boards.cache import cached

RIVAL = """
import time
from votebench_boards.cache import cached

def build(folder):
    print("built")
    with (folder / "part").open("w", buffering=1) as part:
        part.write("first\\n")
        time.sleep(0.3)
        part.write("second\\n")

print((cached("demo", ["key"], build) / "part").read_text().split())
"""


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("VOTEBENCH_CACHE", str(tmp_path))


def test_rivals_build_once_and_see_only_the_whole():
    rivals = [
        subprocess.Popen([sys.executable, "-c", RIVAL], stdout=subprocess.PIPE, text=True) for _ in range(3)
    ]
    printed = "".join(rival.communicate()[0] for rival in rivals)
    assert (printed.count("built"), printed.count("['first', 'second']")) == (1, 3)


@pytest.mark.parametrize("victim", ["part", "manifest.json"])
def test_a_damaged_entry_is_a_miss(victim):
    builds = []

    def build(folder):
        builds.append((folder / "part").write_text("whole"))

    entry = cached("demo", ["key"], build)
    assert (cached("demo", ["key"], build), len(builds)) == (entry, 1)
    (entry / victim).write_text("who1e")
    assert ((cached("demo", ["key"], build) / "part").read_text(), len(builds)) == ("whole", 2)
