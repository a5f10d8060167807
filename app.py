"""The app's router."""

import streamlit as st

st.navigation([st.Page("pages/overview.py")]).run()
