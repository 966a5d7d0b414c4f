"""Long work runs in threads beside the page, so that the controls never wait for it."""

import logging
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from functools import partial
from itertools import count
from typing import Any, TypeVar

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from planner.compiling import COMPILING, NOTICE
from planner.errors import PlannerError, StoppedError
from planner.memo import MEMORY, fingerprint
from planner.optimize.run import Run, memory_for_unfinished_work
from planner.study.catalogue import read_up_to
from planner.study.declaring import Stage
from planner.study.study import Study
from planner.ui.widgets import plain

T = TypeVar("T")

FRONT = "front"
POLL_SECONDS = 0.35
LONGEST_WAIT_WHILE_COMPILING_S = 0.3
TAB_POLL_SECONDS = 1.0
# MILP + MCDP keeps the interpreter busy. One run at a time leaves room for every tab's sliders.
_HEAVY_LOCK = threading.Lock()
# A heavy job starts late, so that the browser draws first. A slider that moved once will likely move again.
HEAVY_DELAY_SECONDS = 0.7
SECONDS_TO_LOAD_CHARTS = 2.5


class Job:
    """One background computation in a thread, with its progress and its result or error."""

    def __init__(self, key: str, work: Callable[[Run], Any], heavy: bool, delay_s: float) -> None:
        unfinished = st.session_state.setdefault("unfinished", memory_for_unfinished_work())
        self.key, self.run = key, Run(progress=self._record_progress, unfinished=unfinished)
        self.fraction, self.doing = 0.0, "Waiting to start" if heavy else ""
        self.result: Any = None
        self.error: PlannerError | None = None
        self.finished = threading.Event()
        self.is_stopped_by_the_user = False
        # Starting a thread waits for the interpreter, so the busy one comes last.
        threading.Thread(target=self._stop_with_the_tab, args=(open_tab_check(),), daemon=True).start()
        threading.Thread(target=self._work, args=(work, heavy, delay_s), daemon=True).start()

    def stop_for_the_user(self) -> None:
        """Stop the job. Unlike other stopped jobs, it does not start again until the user asks."""
        self.is_stopped_by_the_user = True
        self.run.stop.set()

    def _record_progress(self, fraction: float, doing: str) -> None:
        self.fraction, self.doing = max(fraction, self.fraction), doing or self.doing

    def _stop_with_the_tab(self, tab_is_open: Callable[[], bool]) -> None:
        """Stop the job when its tab closes. If the tab connects again, its stopped jobs start again."""
        while not self.finished.wait(TAB_POLL_SECONDS):
            if not tab_is_open():
                self.run.stop.set()

    def _work(self, work: Callable[[Run], Any], heavy: bool, delay_s: float) -> None:
        try:
            self.run.stop.wait(delay_s)
            with _HEAVY_LOCK if heavy else nullcontext():
                self.run.check()
                self.result = work(self.run)
            if not self.run.cut_short.is_set():
                MEMORY.put(self.key, [self.result])
        except PlannerError as error:
            self.error = error
        except Exception as error:
            logging.getLogger(__name__).exception("A calculation failed")
            self.error = PlannerError(f"The calculation failed ({error!r}). The server's log has the details.")
        finally:
            self.finished.set()


def open_tab_check() -> Callable[[], bool]:
    """Return a function with which any thread can ask whether this tab is still connected."""
    context = get_script_run_ctx()
    assert context is not None
    return partial(runtime.get_instance().is_active_session, context.session_id)


def _jobs() -> dict[str, Job]:
    return st.session_state.setdefault("jobs", {})


def stop_outdated_jobs(study: Study) -> None:
    """Stop all jobs if the study has changed. The front's goes on if only the ranking has."""
    state = st.session_state
    state["bars_drawn"] = Counter()
    if state.get("jobs_are_for") == study.fingerprint:
        return
    unranked = fingerprint(study.tables.fingerprint, read_up_to(study.settings, Stage.SEARCH))
    kept = {FRONT} if state.get("front_is_for") == unranked else set()
    state.update(jobs_are_for=study.fingerprint, front_is_for=unranked)
    stop(*_jobs().keys() - kept)


def stop(*slots: str) -> None:
    """Stop the jobs in these slots. They start again when they are next asked for."""
    for slot in slots:
        if job := _jobs().pop(slot, None):
            job.run.stop.set()


def running(slot: str) -> Job | None:
    job = _jobs().get(slot)
    return job if job and not (job.finished.is_set() or job.is_stopped_by_the_user) else None


def is_known(slot: str, inputs: Any) -> bool:
    """Return whether this work was done or started before."""
    key = fingerprint("job", slot, inputs)
    return MEMORY.get(key) is not None or (slot in _jobs() and _jobs()[slot].key == key)


def background(
    slot: str,
    inputs: Any,
    work: Callable[[Run], T],
    doing: str,
    wait_s: float = 0.4,
    heavy: bool = False,
    can_be_stopped: bool = True,
) -> T | None:
    """Return the result of `work`, run in a thread, or None if it is not ready within `wait_s`.

    A progress bar is then drawn here, and reruns the page when done. `inputs` must cover all that the result depends
    on.
    """
    key, jobs = fingerprint("job", slot, inputs), _jobs()
    job = jobs.get(slot)
    if job and job.key == key and job.is_stopped_by_the_user:
        with st.container(horizontal=True, vertical_alignment="center"):
            what = (doing or job.doing).rstrip(":…") or "Working this out"
            st.caption(plain(f"{what}. You stopped this."), width="content")
            st.button("Start again", _button_key(slot), type="tertiary", on_click=stop, args=(slot,))
        return None
    if job is None or job.key != key or isinstance(job.error, StoppedError):
        if job is not None:
            jobs.pop(slot).run.stop.set()
        if known := MEMORY.get(key):
            return known[0]
        opened_at = st.session_state.setdefault("opened_at", time.monotonic())
        delay_s = max(HEAVY_DELAY_SECONDS, opened_at + SECONDS_TO_LOAD_CHARTS - time.monotonic()) if heavy else 0
        job = jobs[slot] = Job(key, work, heavy, delay_s)
        wait_s = min(wait_s, LONGEST_WAIT_WHILE_COMPILING_S) if COMPILING.is_under_way else wait_s
        job.finished.wait(0 if heavy else wait_s)
    if not job.finished.is_set():
        is_first_bar, stop_key = not is_page_waiting(), _button_key(slot)
        _progress(job, doing, count(), stop_key if can_be_stopped else None, is_first_bar, COMPILING.is_under_way)
        return None
    if job.error:
        raise job.error
    return job.result


def request(slot: str, what: str) -> None:
    """Note that the user has asked for this, so that the page can start its job."""
    st.session_state[slot] = what


def requested(slot: str) -> str:
    """Return what the user has asked for, if anything. Stopping its job takes the request back."""
    job = _jobs().get(slot)
    if job and job.is_stopped_by_the_user:
        stop(slot)
        st.session_state.pop(slot, None)
    return st.session_state.get(slot, "")


def is_page_waiting() -> bool:
    """Return whether the page, as last drawn, waits for any job."""
    return bool(st.session_state["bars_drawn"])


def _button_key(slot: str) -> str:
    """Count a progress bar and return a unique key for its button. One job can have several bars."""
    drawn = st.session_state["bars_drawn"]
    drawn[slot] += 1
    return f"job_{slot}_{drawn[slot]}"


@st.fragment(run_every=POLL_SECONDS)
def _progress(
    job: Job, doing: str, polls: Iterator[int], stop_key: str | None, is_first: bool, was_compiling: bool
) -> None:
    has_begun_compiling = COMPILING.is_under_way and not was_compiling  # The page then shows a rough plan.
    # Only when polled: within a run of the whole page, a rerun would drop the click that started it.
    if next(polls) and (job.finished.is_set() or job.is_stopped_by_the_user or has_begun_compiling):
        st.rerun()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.progress(job.fraction, plain(f"{doing} {job.doing}…" if job.doing else doing))
        if stop_key:
            st.button("Stop", f"stop_{stop_key}", type="tertiary", on_click=job.stop_for_the_user)
    if is_first and COMPILING.is_under_way:
        st.caption(NOTICE)
