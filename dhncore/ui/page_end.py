"""Ends a page early, in place of `st.stop`, after which the router could not go on to show what is running."""


class PageEnd(BaseException):
    """The page has nothing more to show. This is no error, so only the router catches it."""
