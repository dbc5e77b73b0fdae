"""The papers that can be reproduced.

Each is a folder, named as its preset, whose `claims` has `reproduce(effort: Effort) -> Report`.
"""

import importlib
from dataclasses import dataclass

from zoi_rs.errors import InputError, suggest
from zoi_rs.reproduce.common.report import Effort, Report


@dataclass(frozen=True)
class Paper:
    name: str
    citation: str

    def reproduce(self, effort: Effort) -> Report:
        report: Report = importlib.import_module(f"zoi_rs.reproduce.{self.name}.claims").reproduce(
            effort
        )
        effort.progress(1.0)
        return report


PAPERS = (
    Paper("wiegand", "Wiegand et al. 2008"),
    Paper("adler", "Adler 1996"),
    Paper("aikman", "Aikman and Watkinson 1980"),
    Paper("velazquez", "Velázquez et al. 2016"),
    Paper("nord_larsen", "Nord-Larsen et al. 2006"),
)


def find_paper(name: str) -> Paper:
    papers = {paper.name: paper for paper in PAPERS}
    key = name.lower().replace("-", "_").replace("á", "a")
    if key not in papers:
        raise InputError(f"There is no paper '{name}'. {suggest(key, papers)}")
    return papers[key]
