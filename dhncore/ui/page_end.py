"""Ends a page early, in place of `st.stop`.

After `st.stop`, Streamlit keeps the fragments that the page no longer has. If one of them is still asked for, as a
run's progress is several times a second, it draws into a place that is gone, and the browser shows a blank window.
"""

from streamlit.runtime.scriptrunner import StopException


class PageEnd(StopException):
    """The page has nothing more to show. The router catches this, so the run ends as any other does."""
