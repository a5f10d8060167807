"""The app's router. The pages are in pages/."""

from dhncore.ui.navigation import route

route()
