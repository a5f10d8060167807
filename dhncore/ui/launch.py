"""Starts the app's server. Its settings are in .streamlit/config.toml, beside app.py."""

from streamlit.web import cli

from dhncore.store.disk import shipped

_OWN_NAMES = ("localhost", "127.0.0.1", "::1")  # under any other, a web page could get at the app by DNS rebinding


def launch(port: int | None, browser: bool) -> None:
    """Serve the app on localhost until interrupted."""
    # Repeated here as flags, which neither the user's own Streamlit settings nor the environment can override.
    arguments = ["run", str(shipped() / "app.py"), "--server.address=localhost", "--browser.gatherUsageStats=false"]
    arguments += [f"--server.allowedHosts={name}" for name in _OWN_NAMES]
    arguments += [f"--server.port={port}"] if port else []
    arguments += [] if browser else ["--server.headless=true"]
    cli.main(arguments, prog_name="dhncore app")
