"""The scenario as the page holds it: YAML text, which need not be valid."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from random import SystemRandom
from typing import Any, Self

from zoi_rs._files import confined_to
from zoi_rs.errors import ScenarioError
from zoi_rs.explorer.editing import rewritten
from zoi_rs.scenario import Scenario
from zoi_rs.scenario.building.merging import with_changes
from zoi_rs.scenario.files import yaml_text
from zoi_rs.scenario.limits import MAX_FILE_BYTES
from zoi_rs.scenario.sections.keys import is_source
from zoi_rs.scenario.sections.tables import tables_of

Key = tuple[str, ...]
Settings = dict[str, Any]


def section_at(settings: Any, key: Key) -> Settings | None:
    for part in key:
        named = settings.items() if isinstance(settings, dict) else ()
        settings = next((inner for name, inner in named if str(name) == part), None)
    return settings if isinstance(settings, dict) else None


def tables_in(given: Settings, scenario: Scenario) -> Iterator[tuple[Key, Settings, Any]]:
    """Yield each section of `given` that stands for a table, with its key and its values."""
    filled = scenario.to_dict()
    for key, _ in tables_of(scenario):
        section, whole = section_at(given, key), section_at(filled, key)
        if section is not None and whole is not None:
            yield key, section, whole["values"]


def parsed(text: str) -> Settings:
    if len(text.encode(errors="replace")) > MAX_FILE_BYTES:
        raise ScenarioError(f"the text is over {MAX_FILE_BYTES:,} bytes, the limit.")
    given = yaml_text.parse(text)
    if not isinstance(given, dict):
        raise ScenarioError("there are no keys. Start with a line like `model: wiegand`.")
    return given


def _source(key: Key, section: Settings) -> Settings:
    return {
        k: v for k, v in section.items() if k in ("kind", "values") or is_source((*key, str(k)))
    }


@dataclass(frozen=True)
class Draft:
    name: str
    text: str
    # The only place that the text may read files from.
    folder: Path | None = None
    # Sections whose values were read before the page opened. They serve while the text asks for
    # the same file and columns.
    tables: Mapping[Key, tuple[Settings, Any]] = field(default_factory=dict)
    # For a text without a seed, so that a change to it changes nothing else.
    spare_seed: int = field(default_factory=lambda: SystemRandom().randrange(1_000_000))

    def changed(self, changes: Sequence[Mapping[str, Any]]) -> Self:
        if not changes:
            return self
        settings = parsed(self.text)
        for change in changes:
            settings = with_changes(settings, change)
        return replace(self, text=rewritten(self.text, settings))

    def _seeded(self) -> Settings:
        given = parsed(self.text)
        return given | {"seed": self.spare_seed} if given.get("seed") is None else given

    def scenario(self) -> Scenario:
        given = self._seeded()
        for key, (original, values) in self.tables.items():
            section = section_at(given, key)
            if section is not None and _source(key, section) == _source(key, original):
                section["values"] = values
        with confined_to(self.folder):
            return Scenario.from_dict(given)

    def portable(self, scenario: Scenario) -> str:
        """Return YAML that gives this draft's scenario in any folder: with its seed and tables."""
        given = self._seeded()
        tables = [each for each in tables_in(given, scenario) if "values" not in each[1]]
        for _, section, values in tables:
            section["values"] = values
        if given == parsed(self.text):
            return self.text
        text = rewritten(self.text, given)
        try:
            parsed(text)
        except ScenarioError:
            for key, section, _ in tables:
                del section["values"]
                section["path"] = self._whole_path(key, section)
            return rewritten(self.text, given)
        return text

    def _whole_path(self, key: Key, section: Settings) -> str:
        if self.folder is None or "path" not in section:
            raise ScenarioError(
                f"{'.'.join(key)} has more values than a scenario file can hold. "
                "Download the result: it holds the whole scenario."
            )
        return str(self.folder / Path(section["path"]).expanduser())
