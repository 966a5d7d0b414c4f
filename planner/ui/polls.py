"""Keeping clicks out of the polls with which a page follows its background work.

A poll that leaves the browser just after a click carries that click. Its own message follows, so it would act twice.
"""

from functools import cache

from streamlit.proto.ClientState_pb2 import ClientState
from streamlit.runtime.app_session import AppSession


@cache
def keep_clicks_out_of_polls() -> None:
    request_rerun = AppSession.request_rerun

    def without_polled_clicks(session: AppSession, client_state: ClientState | None) -> None:
        if client_state and client_state.is_auto_rerun:
            for widget in client_state.widget_states.widgets:
                if widget.trigger_value:
                    widget.trigger_value = False
        request_rerun(session, client_state)

    AppSession.request_rerun = without_polled_clicks  # type: ignore[assignment]
