"""A real scheduler, and workers that are processes of their own, all on loopback."""

import logging
import socket
import subprocess
import sys
from dataclasses import replace

import pytest
from distributed import LocalCluster

from simroom.errors import SimroomError, SimulationError
from simroom.study import cluster
from simroom.study.cluster import cluster_workers
from simroom.study.run import run
from simroom_excel.actions.compare import compare
from simroom_excel.actions.experiment import experiment
from simroom_excel.actions.optimize import optimize
from simroom_excel.actions.outcome import Session
from simroom_excel.examples import inventory, steelworks
from tests.study.variants_support import formula_book
from tests.support import book

STEELWORKS = book(**steelworks.EXAMPLE.tables).with_values({"Run length": "5 days"})


def scheduler():
    # Even with no dashboard it serves HTTP, by default on port 8787.
    quiet = {"dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    return LocalCluster(n_workers=0, host="127.0.0.1", scheduler_port=0, **quiet)


class Farm:
    def __init__(self, local, folder):
        self.local, self.folder, self.address = local, folder, local.scheduler_address
        self.processes = []

    def staff(self, count):
        options = "--host 127.0.0.1 --nthreads 1 --no-nanny --no-dashboard --death-timeout 30"
        options += " --dashboard-address 127.0.0.1:0"
        command = [sys.executable, "-m", "distributed.cli.dask_worker", self.address]
        while len(self.processes) > count:
            self.kill_one()
        while len(self.processes) < count:
            self.processes.append(
                subprocess.Popen(
                    command + options.split(), cwd=self.folder, stderr=subprocess.DEVNULL
                )
            )
        self.local.wait_for_workers(count, timeout=120)

    def kill_one(self):
        process = self.processes.pop()
        process.kill()
        process.wait()

    def kill_at(self, calls):
        """A `Progress` that kills a worker when it has been told so many times."""
        told = []

        def progress(*state):
            told.append(state)
            if len(told) == calls:
                self.kill_one()

        return progress


@pytest.fixture(scope="module")
def farm(tmp_path_factory):
    with scheduler() as local:
        made = Farm(local, tmp_path_factory.mktemp("workers"))
        try:
            yield made
        finally:
            while made.processes:
                made.kill_one()


def test_a_comparison_survives_a_killed_worker_with_the_same_result(farm):
    farm.staff(2)
    with cluster_workers(farm.address) as workers:
        assert workers.count == 2
        assert not logging.getLogger("distributed.client").isEnabledFor(logging.ERROR)
        remote = compare(STEELWORKS, Session(workers, farm.kill_at(20))).data
    assert len(farm.processes) == 1
    assert remote == compare(STEELWORKS, Session()).data


def test_so_does_a_search(farm):
    farm.staff(2)
    model = STEELWORKS.with_values({"Budget": 150})
    with cluster_workers(farm.address) as workers:
        remote = optimize(model, Session(workers, farm.kill_at(50))).data
    assert len(farm.processes) == 1
    assert remote == optimize(model, Session()).data


def test_a_users_function_needs_no_shared_disk_and_its_faults_come_back(farm, tmp_path):
    farm.staff(1)
    (tmp_path / "inventory.py").write_text(inventory.EXAMPLE.files["inventory.py"])
    model = replace(book(**inventory.EXAMPLE.tables), path=tmp_path, allow_python=True)
    model = model.with_values({"Periods": 50, "Replications": 3})
    case = formula_book(tmp_path, parameters={"b": 0}).case()
    (tmp_path / "formula.py").unlink()
    with cluster_workers(farm.address) as workers:
        assert experiment(model, Session(workers)).data == experiment(model, Session()).data
        with pytest.raises(SimulationError, match=r"formula\.py, line 7: ZeroDivisionError"):
            run(case, workers)


def test_a_worker_with_another_version_is_refused(farm, monkeypatch):
    farm.staff(1)
    monkeypatch.setattr(cluster, "_installed", lambda package: "0.0")
    with (
        pytest.raises(SimroomError, match=r"this computer has 0\.0"),
        cluster_workers(farm.address),
    ):
        pass


def test_losing_the_last_worker_is_an_error_and_not_an_endless_wait(farm, monkeypatch):
    farm.staff(1)
    monkeypatch.setattr(cluster, "PATIENCE_SECONDS", 0.3)
    case = STEELWORKS.with_values({"Replications": 5000}).case()
    with (
        cluster_workers(farm.address) as workers,
        pytest.raises(SimulationError, match="No worker"),
    ):
        run(case, workers, farm.kill_at(2))


def test_losing_the_scheduler_is_a_clear_error(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "PATIENCE_SECONDS", 5)
    case = STEELWORKS.with_values({"Replications": 5000}).case()
    with scheduler() as local:
        own = Farm(local, tmp_path)
        try:
            own.staff(1)
            with cluster_workers(own.address) as workers, pytest.raises(SimulationError) as caught:
                run(case, workers, lambda _, done, total: done == 1 and local.close())
        finally:
            own.kill_one()
    assert "The connection to the scheduler was lost." in str(caught.value)


def refusal(address):
    with pytest.raises(SimroomError) as caught, cluster_workers(address):
        pass
    return str(caught.value)


def test_a_cluster_that_cannot_be_used_is_explained(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 1.0)
    with scheduler() as local:
        assert "The scheduler has no workers." in refusal(local.scheduler_address)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        assert "No Dask scheduler answers" in refusal(f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
    assert "No Dask scheduler answers" in refusal(" ")
    assert "No Dask scheduler answers" in refusal("nonsense://")
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert 'pip install "simroom[cluster]"' in refusal("")
