"""The app: the demo on a map, and a button that sizes its tank."""

import streamlit as st

import dhncore
from dhncore.views import maps, tables
from dhncore.views.dispatch import dispatch_figure

st.set_page_config("dhncore", layout="wide")
study = dhncore.load_demo()
st.title(study.settings.name)
st.caption(study.synthetic_note)
network = study.network
st.pydeck_chart(maps.network_map(network, maps.by_diameter(network), maps.base_markers(network, study.peak_kw), None))
if st.button("Size the tank", type="primary"):
    result = dhncore.size(study)
    st.subheader(tables.recommendation(result))
    st.dataframe(tables.cost_table(result), hide_index=True)
    st.plotly_chart(dispatch_figure(result, result.with_storage))
