"""A save that is killed, and saves that meet, leave one whole study."""

import os
import shutil
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from pathlib import Path

import pytest

import planner
from planner.formats.writing import write_file
from tests.importing.exports import CLEAN, study_of

# It forks for each save, and the child dies with no clean-up just before its n-th step that changes the disk.
SAVER = """
import os, sys, planner, filelock
study, target = planner.load_study(sys.argv[1]), sys.argv[2]
STEPS = ("os.rename", "os.remove", "os.mkdir", "os.rmdir", "open")
for line in sys.stdin:
    if os.fork() == 0:
        steps_left = int(line)
        def count_down(event, arguments):
            global steps_left
            if event in STEPS:
                steps_left -= 1
                if steps_left < 0:
                    os._exit(9)
        sys.addaudithook(count_down)
        planner.save_study(study, target, overwrite=True)
        os._exit(0)
    print("killed" if os.wait()[1] else "finished", flush=True)
"""


def identity(study):
    return study.fingerprint, study.record


@pytest.fixture(scope="module")
def imported():
    return study_of(CLEAN)


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(os, "fork"), reason="It needs fork.")
@pytest.mark.parametrize("name", ["study", "study.zip"])
def test_a_save_killed_at_each_of_its_steps_leaves_the_old_study_or_the_new(name, imported, teaching, tmp_path):
    target, outcomes = tmp_path / name, []
    command = [sys.executable, "-c", SAVER, "teaching", str(target)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as saver:
        for step in count():
            planner.save_study(imported, target, overwrite=True)  # over whatever the killed save has left
            assert identity(planner.load_study(target)) == identity(imported)
            if target.is_dir():
                (target / "notes.txt").write_text("mine")
                assert len(list(target.iterdir())) == 10
            assert list(tmp_path.iterdir()) == [target]
            print(step, file=saver.stdin, flush=True)
            was_killed = saver.stdout.readline() == "killed\n"
            opened = planner.load_study(target)
            outcomes.append([identity(imported), identity(teaching)].index(identity(opened)))
            if target.is_dir():
                assert (target / "notes.txt").read_text() == "mine"
                is_torn = not (target / "sections.csv").exists()
                assert ("did not finish" in " ".join(opened.reading_notes)) == is_torn
            if not was_killed:
                break
    assert outcomes == sorted(outcomes)
    assert (outcomes[0], outcomes[-1]) == (0, 1)


def test_a_write_removes_what_was_abandoned_in_its_folder_and_nothing_else(tmp_path):
    abandoned, being_written, users = (tmp_path / f".draft-{end}" for end in ("a" * 32, "b" * 32, "notes"))
    for file in (abandoned, being_written, users):
        file.touch()
    for file in (abandoned, users):
        os.utime(file, (0, 0))
    write_file(tmp_path / "plan.csv", b"", overwrite=False)
    assert set(tmp_path.iterdir()) == {being_written, users, tmp_path / "plan.csv"}


@pytest.mark.slow
def test_saves_and_reads_at_once_each_meet_one_whole_study(imported, teaching, urban94, tmp_path):
    studies, folder, together = [imported, teaching, urban94], tmp_path / "study", threading.Barrier(4)
    planner.save_study(teaching, folder)

    def save(study):
        together.wait()
        for _ in range(8):
            planner.save_study(study, folder, overwrite=True)

    with ThreadPoolExecutor(3) as pool:
        saves, seen = [pool.submit(save, study) for study in studies], set()
        together.wait()
        while not all(saving.done() for saving in saves):
            seen.add(identity(planner.load_study(folder)))
    assert [saving.result() for saving in saves] == [None] * 3
    assert seen | {identity(planner.load_study(folder))} <= set(map(identity, studies))
    assert list(tmp_path.iterdir()) == [folder]


def test_a_folder_whose_old_files_cannot_be_moved_back_opens_as_the_new_study(urban94, tmp_path, monkeypatch):
    shutil.copytree(Path(__file__).parent / "saved" / "format2", tmp_path / "study")
    rename, renames = Path.replace, count()

    def fail_from_the_fourth_on(source, target):
        if next(renames) >= 3:
            raise OSError(5, "Input/output error")
        return rename(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", fail_from_the_fourth_on)
        with pytest.raises(planner.InputError, match="Input/output error"):
            planner.save_study(urban94, tmp_path / "study", overwrite=True)
    assert planner.load_study(tmp_path / "study").fingerprint == urban94.fingerprint
