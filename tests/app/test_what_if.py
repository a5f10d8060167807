from streamlit.testing.v1 import AppTest


def size_slider():
    from types import SimpleNamespace

    import streamlit as st

    from dhncore.ui import what_if
    from tests.cases import one_day

    assessment = SimpleNamespace(result=SimpleNamespace(volume_m3=1500.0))
    what_if.sliders(SimpleNamespace(study=one_day({"storage.max_volume_m3": st.session_state["largest"]})), assessment)


def test_the_size_slider_is_a_new_one_when_its_positions_mean_other_sizes():
    app, ids = AppTest.from_function(size_slider, default_timeout=60), []
    for largest in (2000, 2000, 3000):
        app.session_state["largest"] = largest
        slider = app.run().select_slider[0]
        assert slider.value == 1500
        ids.append(slider.id)
    assert ids[0] == ids[1] != ids[2]
