import time

import pytest
from streamlit.testing.v1 import AppTest

from dhncore.store.disk import shipped
from dhncore.store.workspace import Workspace
from dhncore.ui import jobs


class App:
    """The app on one study, driven without a browser."""

    def __init__(self, space):
        self.space, self.test = space, AppTest.from_file(str(shipped() / "app.py"), default_timeout=120)
        self.test.query_params["study"] = space.id

    def __getattr__(self, name):
        return getattr(self.test, name)

    def run(self):
        self.test.run()
        assert not self.test.exception, self.test.exception[0].stack_trace
        return self

    def open(self, page, **state):
        for key, value in state.items():
            self.test.session_state[key] = value
        self.test.switch_page(f"pages/{page}.py")
        return self.run()

    def settle(self):
        while any(job.running for job in list(jobs._jobs.values())):
            time.sleep(0.05)
        return self.run()

    def field(self, name):
        kinds = (self.number_input, self.selectbox, self.slider, self.select_slider, self.text_input)
        return next(one for kind in kinds for one in kind if (one.key or "").startswith(f"{name}#"))

    def press(self, label):
        next(button for button in self.test.button if button.label == label).click()
        return self.run().settle()

    @property
    def study(self):
        return self.space.study(self.space.state().scenario())

    @property
    def words(self):
        kinds = (self.markdown, self.subheader, self.caption, self.warning, self.error, self.info, self.success)
        return " ".join(element.value for kind in kinds for element in kind).replace("\\", "")


@pytest.fixture
def app_on(home):
    return lambda study: App(Workspace.create(home, {"Base": study}, "Base"))
