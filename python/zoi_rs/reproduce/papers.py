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
    central_result: str

    def reproduce(self, effort: Effort) -> Report:
        report: Report = importlib.import_module(f"zoi_rs.reproduce.{self.name}.claims").reproduce(
            effort
        )
        effort.progress(1.0)
        return report


PAPERS = (
    Paper(
        "wiegand",
        "Wiegand et al. 2008",
        "Local competition gives the thinning line, but inequality near the field's also takes "
        "random growth",
    ),
    Paper(
        "adler",
        "Adler 1996",
        "Local competition gives a thinning slope near −3/2, which asymmetry flattens",
    ),
    Paper(
        "aikman",
        "Aikman and Watkinson 1980",
        "Stands slow or thin near a line of slope −3/2, and log weight splits into two modes",
    ),
    Paper(
        "velazquez",
        "Velázquez et al. 2016",
        "Only asymmetric competition splits a cohort into modes, one for each close competitor",
    ),
    Paper(
        "nord_larsen",
        "Nord-Larsen et al. 2006",
        "Beech grows more size-asymmetrically in denser stands",
    ),
)


def find_paper(name: str) -> Paper:
    papers = {paper.name: paper for paper in PAPERS}
    key = name.lower().replace("-", "_").replace("á", "a")
    if key not in papers:
        raise InputError(f"There is no paper '{name}'. {suggest(key, papers)}")
    return papers[key]
