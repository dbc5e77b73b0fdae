"""Lay what a user gives over a preset, and dotted changes over what a user gave."""

import os
import re
from collections.abc import Mapping
from typing import Any

from zoi_rs.errors import ScenarioError
from zoi_rs.scenario.building.presets import DEFAULT_MODEL, PRESETS
from zoi_rs.scenario.limits import MAX_NESTING
from zoi_rs.scenario.sections.clock import whole_steps
from zoi_rs.scenario.sections.tables import SOURCE_KEYS

# Giving one key of a pair withdraws the other.
_ALTERNATIVES = {
    "count": "intensity",
    "intensity": "count",
    "density": "fraction",
    "fraction": "density",
}
# Their own keys are dotted scenario keys, so they are replaced rather than merged.
_OPAQUE_KEYS = frozenset({"values", "parameters", "variants", "patterns"})


def plain(value: Any, depth: int = 0) -> Any:
    """Return a copy made of built-in types, whatever arrays, paths or mappings were given."""
    if isinstance(value, str) and re.search("[\ud800-\udfff]", value):
        raise ScenarioError(
            f"{value!r} is not valid Unicode text. Type it again, or rename the file."
        )
    if type(value) in (float, int, str, bool):
        return value
    if depth > MAX_NESTING:
        raise ScenarioError(f"The settings are nested more than {MAX_NESTING} deep.")
    if isinstance(value, Mapping):
        return {
            plain(key) if isinstance(key, str) else key: plain(item, depth + 1)
            for key, item in value.items()
        }
    if isinstance(value, list | tuple | range):
        return [plain(item, depth + 1) for item in value]
    if isinstance(value, os.PathLike):
        return plain(os.fspath(value))
    if hasattr(value, "__array__"):
        return value.__array__().tolist()
    return value


def _preset(given: Mapping[str, Any]) -> dict[str, Any]:
    # An unknown model is reported by validation.
    return PRESETS.get(str(given.get("model")), PRESETS[DEFAULT_MODEL])


def _merged(base: Any, given: Any) -> Any:
    if not isinstance(base, dict):
        return given
    if given is None:
        return base
    if not isinstance(given, dict):
        return given
    if "kind" in base and given.get("kind", base["kind"]) != base["kind"]:
        return given
    replaced = {key for key, other in _ALTERNATIVES.items() if given.get(other) is not None}
    kept = {key: value for key, value in base.items() if key not in replaced}
    return kept | {key: _merged(base.get(key), value) for key, value in given.items()}


def _fit_to_step(time: dict[str, Any], given: dict[str, Any]) -> None:
    """Move a preset's end and recording interval onto the user's steps."""
    step, start = time["step"], time.get("start", 0)
    if not all(type(value) in (int, float) and 0 <= value < 1e100 for value in (step, start)):
        return
    for key, offset in (("end", start), ("record_every", 0)):
        if (
            key not in given
            and step > 1e-100
            and whole_steps(time[key] - offset, step) in (None, 0)
        ):
            steps = max(1, round((time[key] - offset) / step))
            time[key] = float(f"{offset + steps * step:.14g}")


def over_preset(given: dict[str, Any]) -> dict[str, Any]:
    """Fill every section from the preset that `given` names."""
    merged: dict[str, Any] = _merged(_preset(given), given)
    if isinstance(given.get("time"), dict):
        _fit_to_step(merged["time"], given["time"])
    return merged


def _flattened(changes: Mapping[Any, Any], prefix: tuple[str, ...] = ()) -> list[tuple[Any, Any]]:
    flat = []
    for key, value in changes.items():
        path = (*prefix, *str(key).split("."))
        if isinstance(value, dict) and value and not _OPAQUE_KEYS.intersection(path):
            flat += _flattened(value, path)
        else:
            flat.append((path, value))
    return flat


def _set(section: dict[str, Any], preset: Any, key: str, value: Any) -> None:
    if key == "kind" and "kind" in preset and value != section.get("kind", preset["kind"]):
        section.clear()
    if key in SOURCE_KEYS and (key == "path" or section.get("path")):
        section.pop("values", None)
    if key == "values":
        section.pop("path", None)
    if key in _ALTERNATIVES and value is not None:
        section.pop(_ALTERNATIVES[key], None)
    if value != {} or key in _OPAQUE_KEYS:
        section[key] = value
    else:
        section.setdefault(key, value)


def _index(items: list[Any], path: tuple[str, ...], key: str) -> int:
    if not (key.isdecimal() and len(key) < 10 and int(key) < len(items)):
        raise ScenarioError(
            f"{'.'.join(path)}: there is no item '{key}'. It has {len(items)}, counted from 0."
        )
    return int(key)


def with_changes(given: dict[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Return `given` with dotted keys set. A mapping as a value changes the keys that it holds."""
    changed: dict[str, Any] = plain(given)
    flat = _flattened(plain(changes))
    # A new model or kind resets what is below it, so it goes first.
    flat.sort(key=lambda change: (change[0] != ("model",), change[0][-1] != "kind"))
    for path, value in flat:
        if len(path) > MAX_NESTING:
            raise ScenarioError(f"A key is nested more than {MAX_NESTING} deep.")
        section: Any = changed
        preset: Any = _preset(changed)
        for depth, key in enumerate(path[:-1]):
            if isinstance(section, list):
                key = _index(section, path, key)
            elif key in _OPAQUE_KEYS and key != "values":
                path = (*path[: depth + 1], ".".join(path[depth + 1 :]))
            elif key == "read":
                _set(section, {}, key, section.get(key))
            if isinstance(section, dict) and section.get(key) is None:
                section[key] = {}
            section = section[key]
            preset = preset.get(key, {}) if isinstance(preset, dict) else {}
            if not isinstance(section, dict | list):
                owner = ".".join(path[: depth + 1])
                raise ScenarioError(
                    f"{'.'.join(path)}: {owner} has no keys below it. Set it whole."
                )
            if depth + 2 == len(path):
                break
        if isinstance(section, list):
            section[_index(section, path, path[-1])] = value
        else:
            _set(section, preset if isinstance(preset, dict) else {}, path[-1], value)
    return changed
