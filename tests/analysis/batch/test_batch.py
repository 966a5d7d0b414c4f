import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

import planner
from planner.analysis.batch import executors
from planner.analysis.batch.executors import dask_executor

pytestmark = pytest.mark.slow

SCENARIOS = (
    "scenario;method;budget;weights.cost;limits.max_saidi\n=lean;;100 000;0,5;\nfree;mcdp;none;;\nhopeless;;;;0,0001\n"
)


class Counting(ThreadPoolExecutor):
    submitted = 0

    def submit(self, *arguments):
        self.submitted += 1
        return super().submit(*arguments)


def test_local_processes(teaching, tmp_path):
    (tmp_path / "in.csv").write_text(SCENARIOS)
    study = teaching.with_settings({"mcdp.alpha_steps": 2})
    table = planner.run_batch(study, tmp_path / "in.csv", tmp_path / "out.csv")
    assert table["status"].tolist() == ["optimal", "heuristic", "no plan"]
    assert table.at[0, "cost"] == planner.plan(study.with_settings({"weights.cost": 0.5}), budget=1e5).cost
    assert "best within reach" in table.at[2, "message"]
    assert pd.read_csv(tmp_path / "out.csv")["scenario"].tolist() == ["'=lean", "free", "hopeless"]


def test_an_interrupted_batch_resumes(teaching, tmp_path):
    scenarios, out = pd.DataFrame({"budget": [1e5, 1.5e5, 2e5, 2.5e5]}), tmp_path / "out.csv"
    run = planner.Run(lambda done, _: run.stop.set())
    with pytest.raises(planner.StoppedError):
        planner.run_batch(teaching, scenarios, out, executor=Counting(1), run=run)
    resumed = planner.run_batch(teaching, scenarios, out, executor=(executor := Counting(1)))
    assert executor.submitted == 2
    assert resumed["cost"].tolist() == [planner.plan(teaching, budget=budget).cost for budget in scenarios["budget"]]
    planner.run_batch(teaching.with_settings({"aging.slope": 0.02}), scenarios, out, executor=executor)
    assert executor.submitted == 6


def test_bad_rows_and_other_peoples_files_are_refused_before_any_work(teaching, tmp_path):
    with pytest.raises(planner.InputError, match=r"(?s)row 2, budgt: is not a setting.*row 3, years: 0 should"):
        planner.run_batch(teaching, pd.DataFrame({"budgt": [1, None], "years": [5, 0]}), tmp_path / "out.csv")
    (tmp_path / "in.csv").write_text("scenario;budget\nA;50.000\n")
    with pytest.raises(planner.InputError, match="is ambiguous"):
        planner.run_batch(teaching, tmp_path / "in.csv", tmp_path / "out.csv")
    (tmp_path / "mine.csv").write_text("a,b\n1,2\n")
    with pytest.raises(planner.InputError, match="not the result of an earlier batch"):
        planner.run_batch(teaching, pd.DataFrame({"budget": [1]}), tmp_path / "mine.csv")


def test_a_dask_cluster_that_loses_a_worker(urban94, tmp_path):
    import psutil
    from distributed import Client, LocalCluster

    scenarios, killed = pd.DataFrame({"budget": range(100_000, 500_000, 25_000)}), threading.Event()
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    )

    def kill_a_busy_worker(*_):
        if not killed.is_set():
            busy = max(client.processing().items(), key=lambda pair: len(pair[1]))[0]
            psutil.Process(next(nanny.pid for nanny in cluster.workers.values() if nanny.worker_address == busy)).kill()
            killed.set()

    with cluster, Client(cluster) as client, dask_executor(cluster.scheduler_address) as executor:
        table = planner.run_batch(
            urban94,
            scenarios,
            tmp_path / "out.csv",
            executor=executor,
            use_cache=False,
            run=planner.Run(kill_a_busy_worker),
        )
    assert killed.is_set()
    assert table["cost"].tolist() == [planner.plan(urban94, budget=budget).cost for budget in scenarios["budget"]]


@pytest.mark.parametrize(("is_lost", "message"), [(False, "has no workers"), (True, "was lost")])
def test_a_cluster_that_cannot_go_on_says_so(is_lost, message, teaching, tmp_path, monkeypatch):
    from distributed import LocalCluster

    monkeypatch.setattr(executors, "SECONDS_WITHOUT_WORKERS", 600 if is_lost else 1)
    monkeypatch.setattr(executors, "SECONDS_TO_CONNECT", 3)
    local = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(n_workers=0, **local) as cluster, dask_executor(cluster.scheduler_address) as executor:
        if is_lost:
            threading.Timer(1, cluster.close).start()
        with pytest.raises(planner.PlannerError, match=f"{message}.*run again"):
            planner.run_batch(teaching, pd.DataFrame({"budget": [1e5]}), tmp_path / "out.csv", executor=executor)


@pytest.mark.parametrize("through_dasks_executor", [False, True])
def test_a_restart_of_the_cluster_ends_the_batch_with_a_message(through_dasks_executor, teaching, tmp_path):
    from distributed import Client, LocalCluster

    def restart_once_the_row_waits():
        while not cluster.scheduler.tasks:
            time.sleep(0.05)
        client.restart(wait_for_workers=False)

    local = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(n_workers=0, **local) as cluster, Client(cluster) as client:
        threading.Thread(target=restart_once_the_row_waits, daemon=True).start()
        pool = client.get_executor() if through_dasks_executor else dask_executor(cluster.scheduler_address)
        with pool as executor, pytest.raises(planner.PlannerError, match=r"cancelled the waiting rows.*run again"):
            planner.run_batch(teaching, pd.DataFrame({"budget": [1e5]}), tmp_path / "out.csv", executor=executor)


def test_a_row_with_more_money_is_never_worse(tmp_path):
    """Planned apart, the town comes out lower at 221,000 a year than at 220,000."""
    town = planner.load_study("town", {"limits.time_limit_s": 1000})
    budgets = pd.DataFrame({"limits.yearly_budget": [220_000, 221_000]})
    with ThreadPoolExecutor(1) as pool:
        less, more = planner.run_batch(town, budgets, tmp_path / "out.csv", executor=pool)["closeness"]
    assert more >= less
