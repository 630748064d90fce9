"""The database of every release so far opens, and its jobs go on. make_fixture.py writes them."""

import json
import shutil

import pytest
from harness import ROOT, Job
from make_fixture import FIXTURES
from tiny_model import signs

VERSIONS = sorted(int(path.name[:4]) for path in (ROOT / "schema").glob("*.sql"))


@pytest.mark.parametrize("version", VERSIONS)
def test_an_old_database_keeps_its_jobs(start_daemon, tmp_path, version):
    expected = json.loads((FIXTURES / f"version-{version}.json").read_text())
    (tmp_path / "old").mkdir()
    shutil.copy(FIXTURES / f"version-{version}.db", tmp_path / "old" / "scarp.db")
    daemon = start_daemon(data=tmp_path / "old")

    jobs = {name: Job(daemon, old["status"]["id"]) for name, old in expected["jobs"].items()}
    for name, old in expected["jobs"].items():
        assert (
            old["status"].items() <= {**jobs[name].get(), "leased": old["status"]["leased"]}.items()
        )
        assert old["evaluations"].items() <= jobs[name].get("/evaluations").items()
        if "result" in old:
            assert old["result"]["points"] and old["result"].items() <= jobs[name].result().items()

    job = jobs["unfinished"]
    assert job.answer(expected["told"], signs)["told"]["repeated"] == 5
    assert job.answer(expected["in_flight"], signs)["told"]["accepted"] == 5

    known = set(job.evaluations()) | set(jobs["finished"].evaluations())
    assert not known & set(job.finish(signs))

    fresh = daemon.create(**expected["unfinished_spec"])
    fresh.finish(signs)
    assert job.result() == fresh.result() and job.result()["points"]
