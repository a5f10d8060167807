import io
import json

import openpyxl
import pandas as pd
import pytest

from dhncore import analyses
from dhncore.views import exports, findings, maps
from dhncore.views.dispatch import dispatch_figure
from dhncore.views.network import consumer_table
from dhncore.views.report import html_report
from dhncore.views.workbook import workbook
from tests.cases import fork, one_day

MARKUP, FORMULA = "<img src=x onerror=alert(1)>", "=1+1"


@pytest.fixture(scope="module")
def hostile():
    study = one_day({"name": f"</script>{MARKUP}", "synthetic": ["price"]}, fork(names=(MARKUP, FORMULA)))
    return study, analyses.assess(study, runner=analyses.Runner(workers=1))


def test_the_report_is_self_contained_and_names_stay_text(hostile):
    study, found = hostile
    page = html_report(
        study, found, [findings.scenario_section({MARKUP: study}, {MARKUP: found.result})], MARKUP
    ).decode()
    body = page.split("<body>")[1]
    assert "<img src=x" not in page
    assert "&lt;img src=x onerror=alert(1)&gt;" in body
    assert "Synthetic (made-up) data: prices" in body
    assert 'src="http' not in body


def test_no_text_of_the_users_is_a_formula_in_the_workbook(hostile):
    content = io.BytesIO(workbook(*hostile))
    book = openpyxl.load_workbook(content)
    assert [cell.value for cell in book["Consumers"]["A"]] == ["ID", MARKUP, FORMULA]
    formulas = [cell for sheet in book for row in sheet.iter_rows() for cell in row if cell.data_type == "f"]
    assert {cell.parent.title for cell in formulas} == {"Summary", "Cash flows"}
    assert not [cell for cell in formulas if FORMULA[1:] in cell.value]
    summary = dict(openpyxl.load_workbook(content, data_only=True)["Summary"].values)
    assert summary["Net saving, NPV (€)"] == pytest.approx(hostile[1].result.saving_eur, abs=1)


def test_csv_defuses_formulas_and_keeps_negative_numbers(hostile):
    assert "'=1+1" in exports.to_csv(consumer_table(hostile[0])).decode()
    assert exports.to_csv(pd.DataFrame({"@x": [-1.5]})).decode("utf-8-sig") == "'@x\n-1.5\n"
    steps = pd.read_csv(io.BytesIO(exports.dispatch_csv(hostile[1].result)))
    balance = steps.heat_mw + steps.tank_discharge_mw - steps.tank_charge_mw - steps.pipe_loss_mw
    assert balance.tolist() == pytest.approx(steps.demand_mw.tolist(), abs=1e-3)


def test_geojson_carries_the_state(hostile):
    features = json.loads(exports.result_geojson(hostile[0], hostile[1].result))["features"]
    assert features[1]["properties"]["id"] == MARKUP
    assert features[1]["properties"]["result_demand_kw"] == 2400


def test_map_tooltips_are_plain_text_and_never_expressions():
    study = one_day(network=fork(names=("@@=alert(1)", MARKUP)))
    deck = maps.network_map(
        study.network, maps.by_diameter(study.network), maps.base_markers(study.network, study.peak_kw), None
    )
    assert list(deck._tooltip) == ["text"]
    assert '"@@=alert' not in deck.to_json()


def test_steps_are_drawn_at_their_true_length(hostile):
    result = hostile[1].result
    assert list(dispatch_figure(result, result.with_storage).data[0].x) == [0, 6, 11, 20, 24]
