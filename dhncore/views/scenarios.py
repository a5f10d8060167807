"""A study's inputs as tables, and scenarios side by side."""

from collections.abc import Mapping

import pandas as pd
import plotly.graph_objects as go

from dhncore.results.result import Result
from dhncore.study.study import Study, digest
from dhncore.views import currency, style
from dhncore.views.inputs import inputs
from dhncore.views.network import COLUMN_TITLES, consumer_table, pipe_table, summary
from dhncore.views.tables import key_figures


def differences(studies: Mapping[str, Study]) -> pd.DataFrame:
    """The inputs that are not the same in all scenarios, a column for each. Differing data get a version number."""
    columns = {name: settings_of(study) for name, study in studies.items()}
    data = {name: frozenset(map(digest, [*study.all_years, study.periods])) for name, study in studies.items()}
    versions = list(dict.fromkeys(data.values()))
    for name, study in studies.items():
        columns[name]["Network"] = summary(study)
        columns[name]["Time series"] = f"version {versions.index(data[name]) + 1}"
    if len({len(study.network.consumers) + len(study.network.pipes) for study in studies.values()}) == 1:
        for name, study in studies.items():
            columns[name] |= _cells(study)
    table = pd.DataFrame(columns).fillna("none")
    table = table[table.nunique(axis=1) > 1]
    if len(table) > 60:
        table = pd.concat([table.head(60), pd.DataFrame("…", [f"and {len(table) - 60:,} more"], table.columns)])
    return _with_titles(table, "Input")


def settings_of(study: Study) -> dict[str, str]:
    """Every setting, by its title."""
    own = study.settings.operating_rules
    return {
        f"{one.group}: {one.title}" if one.group in own else one.title: one.value for one in inputs(study, in_full=True)
    }


def _cells(study: Study) -> dict[str, str]:
    """Each consumer's and pipe's values, so that an edit in their tables shows by name."""
    return {
        f"{row['id']}: {COLUMN_TITLES[column]}": f"{value:,.6g}"
        for table in (consumer_table(study), pipe_table(study))
        for row in table.to_dict("records")
        for column, value in row.items()
        if column in COLUMN_TITLES
    }


def comparison(results: Mapping[str, Result]) -> pd.DataFrame:
    """The key figures of each scenario."""
    columns = {
        name: key_figures(result)
        | {"Total cost": style.money(result.total_cost_eur), "Audit": "passed" if result.audit.passed else "FAILED"}
        for name, result in results.items()
    }
    return _with_titles(pd.DataFrame(columns), "Result")


def _with_titles(table: pd.DataFrame, heading: str) -> pd.DataFrame:
    while heading in table:  # a scenario may have the same name
        heading += " "
    return table.rename_axis(heading).reset_index()


def comparison_figure(results: Mapping[str, Result]) -> go.Figure:
    """The investment and the net saving of each scenario that passed its audit."""
    passed, figure = {name: result for name, result in results.items() if result.audit.passed}, go.Figure()
    bars = (
        ("Investment", [result.package.investment_eur for result in passed.values()], style.TANK),
        ("Net saving", [result.package.npv_eur for result in passed.values()], style.SAVING),
    )
    for title, values, colour in bars:
        heights = [None if value is None else currency.of(value) / 1e3 for value in values]
        figure.add_bar(
            x=[style.literal(name) for name in passed],
            y=heights,
            name=title,
            marker_color=colour,
            texttemplate="%{y:,.0f}",
        )
    return style.finish(figure, 320, yaxis_title=currency.unit("k€"), yaxis_tickformat=",", xaxis_type="category")
