import json
import re
import runpy
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from zoi_rs.reproduce import output
from zoi_rs.reproduce.common.report import Claim, Effort, Report, Table
from zoi_rs.reproduce.papers import PAPERS, find_paper

DOCS = Path(__file__).parents[2] / "docs"
# Effects so large that they show even in a quick run: words of the claim, and its verdict
PLAIN_VERDICTS = {
    "wiegand": {"at 73 cm, in 30 cells": True, "field sizes": None},
    "adler": {"Higher thresholds": True, "follows the effective number of a stand with no": False},
    "velazquez": {"fewest clustered": True, "clustered trees are largest": False},
}


@pytest.mark.parametrize("name", PLAIN_VERDICTS)
def test_a_quick_run_judges_and_draws(name, tmp_path):
    paper, done = find_paper(name), []
    report = paper.reproduce(Effort(quick=True, threads=1, progress=done.append))
    assert np.diff(done).min() > -1e-9
    assert done[-1] == 1
    for words, holds in PLAIN_VERDICTS[name].items():
        assert [claim.holds for claim in report.claims if words in claim.statement] == [holds]
    assert all(claim.holds is None or type(claim.holds) is bool for claim in report.claims)

    output.write_report(tmp_path, paper, report, quick=True)
    drawn = {file.name for file in tmp_path.glob("*.png")}
    page = (DOCS / "validation.md").read_text(encoding="utf-8")
    assert set(re.findall(rf"images/({name}_\w+\.png)", page)) <= drawn
    # The page must not go on showing a claim or criterion that has since changed.
    stale = [
        c.statement for c in report.claims if c.statement not in page or c.criterion not in page
    ]
    assert stale == []


def test_the_command_prints_json_and_writes_its_files(cli, tmp_path):
    done = cli("reproduce", "Aikman", "--quick", "--json", "-o", "new/folder")
    (paper,) = json.loads(done.stdout)["papers"]
    assert (paper["paper"], paper["quick"]) == ("aikman", True)
    assert "too few replicates" in done.stderr
    (all_die,) = (claim for claim in paper["claims"] if "all die" in claim["statement"])
    assert (all_die["verdict"], all_die["values"]) == ("holds", {"survival": 0})
    written = {file.name for file in (tmp_path / "new/folder").iterdir()}
    assert written == {"aikman.md", *paper["figures"]}


def test_mistakes_are_named_before_any_work(cli, tmp_path):
    assert "Did you mean 'wiegand'?" in cli("reproduce", "weigand", status=2).stderr
    assert not (tmp_path / "reproduction").exists()
    (tmp_path / "taken").write_text("notes")
    assert "Cannot make the folder taken" in cli("reproduce", "-o", "taken", status=2).stderr


def test_papers_can_be_named_as_they_are_printed():
    assert find_paper("Nord-Larsen").name == "nord_larsen"
    assert find_paper("Velázquez").name == "velazquez"


@pytest.fixture
def page(tmp_path):
    (tmp_path / "images").mkdir()
    blocks = "".join(f"<!-- measured: {p.name} -->\nold\n<!-- end -->\n" for p in PAPERS[:2])
    (tmp_path / "page.md").write_text(f"Text.\n{blocks}![](images/wiegand_a.png)\n")
    return tmp_path / "page.md"


def refresh(page, quick):
    claims = [Claim("Fig. 1", "|x| is 1", "1", "2", "equal", holds) for holds in (False, None)]
    report = Report(claims, [Table("More", ["b"], [["0.5"]])])
    output.write_report(page.parent, PAPERS[0], report, quick)
    Image.new("RGB", (1800, 600)).save(page.parent / "wiegand_a.png")
    runpy.run_path(str(DOCS / "refresh_validation.py"))["refresh"](page, page.parent)


def test_refreshing_the_page_shows_failures_and_keeps_the_rest(page):
    refresh(page, quick=False)
    text = page.read_text(encoding="utf-8")
    assert "Of 2 claims, 0 hold and 1 fails; 1 cannot be tested." in text
    assert r"| Fig. 1 | \|x\| is 1 | 1 | 2 | equal | **fails** |" in text
    assert "More:\n\n| b |\n|---|\n| 0.5 |" in text
    assert text.startswith("Text.")
    assert text.count("old\n") == 1
    with Image.open(page.parent / "images/wiegand_a.png") as image:
        assert image.size == (900, 300)


def test_a_quick_run_never_reaches_the_page(page):
    before = page.read_text()
    with pytest.raises(SystemExit, match="quick run"):
        refresh(page, quick=True)
    assert page.read_text() == before
