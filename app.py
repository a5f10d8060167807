"""The app's router. The pages are in pages/."""

from dhncore.ui.frame import route

route()
