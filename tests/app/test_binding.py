import streamlit as st

from dhncore.ui.binding import bound


class State(dict):
    to_dict = dict.copy


def test_only_a_value_that_differs_from_the_last_one_is_reported(monkeypatch):
    monkeypatch.setattr(st, "session_state", State())
    reported = []
    widget = bound("size", 300, reported.append)
    for sent in (300, 800, 800, 300):
        st.session_state[widget["key"]] = sent
        widget["on_change"]()
    assert reported == [800, 300]
