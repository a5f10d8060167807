from streamlit.testing.v1 import AppTest


def size_slider():
    from types import SimpleNamespace

    import streamlit as st

    from dhncore.ui import what_if
    from tests.cases import one_day

    tanks = [SimpleNamespace(volume_m3=size) for size in st.session_state["solved"]]
    assessment = SimpleNamespace(result=tanks[-1], views=[SimpleNamespace(figures=tanks)])
    what_if.sliders(SimpleNamespace(study=one_day()), assessment)


def test_the_size_slider_is_a_new_one_when_its_positions_mean_other_sizes():
    app, ids = AppTest.from_function(size_slider, default_timeout=60), []
    for solved in ([0.0, 1500.0], [0.0, 1500.0], [0.0, 300.0, 1500.0]):
        app.session_state["solved"] = solved
        slider = app.run().select_slider[0]
        assert slider.value == 1500
        ids.append(slider.id)
    assert ids[0] == ids[1] != ids[2]
