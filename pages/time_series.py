"""The year's data, and the typical days that stand for it."""

from zoneinfo import available_timezones

import streamlit as st

from dhncore.analyses.assessment import VIEWS
from dhncore.errors import InputError
from dhncore.periods.steps import hourly_steps, make_steps
from dhncore.ui import fields, frame, show
from dhncore.ui.page_end import PageEnd
from dhncore.views import currency
from dhncore.views import series as views

desk = frame.start("time_series")
study = desk.study.changed(VIEWS["typical"])
if study.periods is not None:
    st.info("This study's typical days were given in a file, so they cannot be tuned here.")
    show.chart(views.lines(make_steps(study)), "given")
if study.series is None:
    raise PageEnd

year, tab = hourly_steps(study), show.tabs("time_series", "The year", "Typical days")
if tab["The year"].open:
    with tab["The year"]:
        show.chart(views.lines(year), "year")
        titles = {name: title for name, (title, _, _) in views.QUANTITIES.items()}
        name = (
            st.segmented_control(
                "By day and hour", list(titles), format_func=titles.__getitem__, default="price", required=True
            )
            or "price"
        )
        title, unit, _ = views.QUANTITIES[name]
        show.chart(
            views.heat_map(year.timeline, views.values_of(year)[name], currency.unit(f"{title} ({unit})")), "heat_map"
        )

if tab["Typical days"].open and study.periods is None:
    with tab["Typical days"]:
        st.caption(
            "Similar days are grouped, and one typical day stands for each group. More of them "
            "are slower and closer to the year."
        )
        fields.parameters(desk, "time.days", "time.segments", "time.period_days", "time.method", columns=4)
        first, second = st.columns(4, vertical_alignment="bottom")[:2]
        with first:
            fields.parameter(desk, "time.timezone", st.cache_data(lambda: sorted(available_timezones()))())
        with second:
            fields.parameter(desk, "time.peak_day")
        try:
            typical = make_steps(study)
        except InputError as error:
            st.error(show.message(str(error)))
            raise PageEnd from error
        show.chart(views.lines(typical), "typical")
        st.markdown("**How close they come to the real hours**")
        show.table(views.error_table(year, typical))
        show.chart(views.duration_curves(year, typical), "duration")
        st.markdown("**Which typical day stands for each day**")
        show.chart(views.calendar(year.timeline, typical.timeline), "calendar")
