"""A hurried planner on a slow connection loses nothing, and neither does one whose server is restarted."""

import queue
import re
import socket
import threading
import time
from contextlib import contextmanager, suppress
from urllib.parse import parse_qs, urlsplit

import pytest
from playwright.sync_api import expect
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

import planner
from benchmarks.browser import dashboard
from tests.browser.acts import answered, click, control, open_tab, type_into, wait_until_idle

pytestmark = pytest.mark.browser
DELAY_S = 0.25  # each way


def delay_between(source, sink, is_slow):
    waiting = queue.SimpleQueue()

    def deliver():
        with suppress(OSError):
            for due, data in iter(waiting.get, None):
                time.sleep(max(0, due - time.monotonic()))
                sink.sendall(data)
            sink.shutdown(socket.SHUT_WR)

    threading.Thread(target=deliver, daemon=True).start()
    with suppress(OSError):
        while data := source.recv(1 << 16):
            waiting.put((time.monotonic() + DELAY_S * is_slow.is_set(), data))
    waiting.put(None)


@contextmanager
def relayed(url, is_slow):
    """The test's own server, behind a relay that holds every byte back once `is_slow` is set."""

    def relay():
        with suppress(OSError):
            while True:
                browser, server = listener.accept()[0], socket.create_connection(("127.0.0.1", urlsplit(url).port))
                for ends in ((browser, server), (server, browser)):
                    threading.Thread(target=delay_between, args=(*ends, is_slow), daemon=True).start()

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=relay, daemon=True).start()
        yield f"http://127.0.0.1:{listener.getsockname()[1]}"


def weights_in_the_address(page):
    page.wait_for_timeout(4000 * DELAY_S)  # A late message, which could undo a move, has arrived by then.
    wait_until_idle(page)
    return {key: float(value) for key, (value,) in parse_qs(urlsplit(page.url).query).items() if "weights." in key}


def test_bursts_of_slider_moves_end_at_the_last_value_and_leave_the_other_weights(page, url):
    with relayed(url, is_slow := threading.Event()) as relay_url:
        page.goto(f"{relay_url}/?study=teaching&years=3&weights.saidi=0.5")
        wait_until_idle(page)
        is_slow.set()
        cost = page.get_by_role("slider", name="Cost weight")
        # From 20%, the steps are 5 points each. The pauses lie on either side of the time for an answer.
        for keys, pause_ms, percent in (("RRRRRR", 260, 50), ("LLLRRRRRRL", 420, 60), ("LLLLRLRL", 650, 40)):
            for key in keys:
                cost.press("ArrowRight" if key == "R" else "ArrowLeft")
                page.wait_for_timeout(pause_ms)
            expected = {"weights.saidi": 0.5, "weights.cost": pytest.approx(percent / (100 - percent), rel=1e-3)}
            assert weights_in_the_address(page) == expected
            expect(page.get_by_text(f"Cost weight: {percent}%")).to_be_visible()

        cost.press("End")
        page.wait_for_timeout(1500)
        click(page, "undo")
        expect(page.get_by_text("Cost weight: 20%")).to_be_visible()
        assert weights_in_the_address(page) == {"weights.saidi": 0.5}
        control(page, "budget").fill("123k")
        click(page, "save")
        expect(page).to_have_url(re.compile("study=saved"))
        page.goto(f"{url}/?study=saved:Teaching-network")
        expect(control(page, "budget")).to_have_value("123,000")


def test_no_message_depends_on_a_cache_that_the_browser_may_have_dropped(page, url):
    frames = []
    page.on("websocket", lambda connection: connection.on("framereceived", lambda frame: frames.append(frame)))
    page.goto(f"{url}/?study=teaching&years=3")
    wait_until_idle(page)
    assert max(map(len, frames)) > 10_000  # Streamlit would cache a message of this size.
    assert not any(ForwardMsg.FromString(frame).metadata.cacheable for frame in frames)


def test_a_click_that_a_poll_carries_too_acts_once(page, url):
    def relay(browser):
        server = browser.connect_to_server()

        def pass_on(frame):
            poll = BackMsg.FromString(frame)
            if any(widget.trigger_value for widget in poll.rerun_script.widget_states.widgets):
                poll.rerun_script.is_auto_rerun = True
                server.send(poll.SerializeToString())
                tab.wait_for_timeout(1000)
                polled_clicks.append(frame)
            server.send(frame)

        browser.on_message(pass_on)

    tab, polled_clicks = page.context.new_page(), []
    tab.route_web_socket(re.compile("stream"), relay)
    tab.goto(f"{url}/aging?study=teaching")
    for amount in ("50k", "60k"):
        with answered(tab):
            control(tab, "budget").fill(amount)
            tab.keyboard.press("Enter")
    runs = tab.evaluate("window.runs")
    click(tab, "undo")
    wait_until_idle(tab, runs + 1)  # one run for each message
    assert len(polled_clicks) == 1
    expect(control(tab, "budget")).to_have_value("50,000")


def test_a_cell_that_is_not_valid_yet_and_its_undo_outlast_a_restart(page, url, studies, teaching):
    problem = page.get_by_text('row 2, length_km: "long" is not a number')
    page.goto(f"{url}/data?study=teaching")
    open_tab(page, "Sections")
    type_into(page, page, 1, 4, "2,5")
    type_into(page, page, 0, 4, "long")
    expect(problem).to_be_visible()
    page.goto("about:blank")
    with dashboard("teaching", studies=studies) as restarted:
        page.goto(restarted.url)
        click(page, "resume")
        expect(problem).to_be_visible()
        click(page, "undo")
        expect(problem).to_have_count(0)
        click(page, "save")
        expect(page).to_have_url(re.compile("study=saved"))
    lengths = planner.load_study(studies / "Teaching-network.zip").sections["length_km"]
    assert lengths[:2].tolist() == [teaching.sections["length_km"][0], 2.5]
