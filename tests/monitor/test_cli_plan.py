import json
import re
from pathlib import Path

import pytest

from support import cli, cli_json, table_plan

DESIGN = ["plan", "design", "--family", "binomial", "--good", "1%", "--bad", "5%", "--stages", 2]
RISKS = ["--producer-risk", "5%", "--consumer-risk", "0.1"]


def words(result):
    return re.sub(r" +", " ", result.stdout)


def test_design_show_and_import_agree():
    designed = cli_json(*DESIGN, *RISKS, "-o", "plan.json")
    assert designed == cli_json("plan", "show", "plan.json") == json.loads(Path("plan.json").read_text())
    again = cli_json("plan", "import", "plan.json", "-o", "again.json")
    assert all(
        again[key] == designed[key] for key in ("fingerprint", "risks", "allowed_risks", "single_size")
    )
    assert "single plan with the allowed risks takes 132 units" in words(cli("plan", "show", "plan.json"))
    assert not Path("seqmon.db").exists()


def test_show_prints_the_table_and_rounds_risks_up():
    Path("t.csv").write_text("size,accept,reject\n50,1,4\n100,4,5\n")
    text = words(cli("plan", "import", "t.csv", "--family", "binomial", "--good", "2%", "--bad", "8%"))
    assert "1 50 50 1 4" in text and "2 50 100 4 5" in text
    assert "2% or less accept (producer's risk) 4.837%" in text
    assert "8% or more reject (consumer's risk) 13.16%" in text
    assert "Not saved" in text


def test_life_ranges_read_in_mtbf():
    Path("t.csv").write_text("size,accept,reject\n4400,#,6\n13200,9,10\n")
    text = words(cli("plan", "import", "t.csv", "--family", "life", "--good", 2000, "--bad", 1000))
    assert "Total hours" in text and "1 4,400 4,400 # 6" in text
    assert "2,000 or more accept" in text and "1,000 or less reject" in text


def test_a_spec_file_gives_a_column_for_each_verdict():
    Path("spec.toml").write_text(
        'family = "binomial"\nzones = [[0.1, 0.3], [0.5, 0.7]]\n'
        'verdicts = ["grade A", "grade B", "scrap"]\nrisks = [0.1, 0.1, 0.1]\nstages = 2\n'
    )
    text = words(cli("plan", "design", "spec.toml", "-o", "plan.json"))
    assert "grade A grade B scrap" in text and "30% to 50% grade B" in text
    assert "Leave out --stages" in cli("plan", "design", "spec.toml", "--stages", 3, status=2).stderr


def test_evaluate():
    table_plan([50, 100], [1, 4], [4, 5]).save("plan.json")
    results = cli_json("plan", "evaluate", "plan.json", "--at", "8%", "--at", "0.01")
    assert [each["at"] for each in results] == [0.08, 0.01]
    assert [each["verdicts"]["accept"] for each in results] == pytest.approx([0.131572, 0.996266], abs=5e-7)
    assert set(results[0]) >= {"asn", "error", "stop"}
    assert "2% 0.951639 0.048361" in words(cli("plan", "evaluate", "plan.json"))
    assert "no risks" in cli("plan", "show", "plan.json").stdout


def test_evaluate_warns_when_a_lot_cannot_have_the_value():
    table_plan([5], [0], [1], "finite-lot", lot_size=20).save("plan.json")
    assert "nearest, 10%" in cli("plan", "evaluate", "plan.json", "--at", "11%").stderr


def test_named_plans():
    plan = table_plan([50, 100], [1, 4], [4, 5])
    plan.save("plan.json")
    cli("plan", "add", "plan.json", "--name", "incoming")
    (entry,) = cli_json("plan", "list")
    assert (entry["name"], entry["fingerprint"], entry["actor"]) == ("incoming", plan.fingerprint, "tester")
    assert "incoming" in cli("plan", "list").stdout
    assert cli_json("plan", "show", "incoming")["fingerprint"] == plan.fingerprint


def test_refusals_write_nothing():
    assert "--producer-risk" in cli(*DESIGN, "-o", "plan.json", status=2).stderr
    assert "--max-size" in cli(*DESIGN, *RISKS, "--max-size", 100, "-o", "plan.json", status=1).stderr
    assert "type 5%" in cli(*DESIGN, *RISKS, "--bad", 5, "-o", "plan.json", status=1).stderr
    assert not list(Path().iterdir())


def test_an_edited_plan_is_refused():
    table_plan([50, 100], [1, 4], [4, 5]).save("plan.json")
    Path("plan.json").write_text(Path("plan.json").read_text().replace('"size": 50', '"size": 40'))
    assert "edited" in cli("plan", "show", "plan.json", status=1).stderr
