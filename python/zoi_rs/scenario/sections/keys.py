"""What the parts of a dotted key stand for."""

from collections.abc import Iterable, Sequence

OWN_NAME = "*"
# The keys of these are names that the user chose.
_NAMED = frozenset({"parameters", "define", "layers", "state"})
_TABLE_KEYS = frozenset({"path", "read", "x", "y", "size", "column"})
_COLUMN_KEYS = {
    "placement": {"species", "label", "growth_factor", "birth_time"}
    | {
        "status",
        "dead",
        "thinned",
        "alive",
        "azimuth",
        "distance",
        "position_unit",
        "azimuth_unit",
    },
    "fellings": {"tree", "time"},
}


def split(key: str, species: Iterable[str]) -> tuple[str, ...]:
    """Return the parts of a dotted key. The name of a species, such as P. abies, may have dots."""
    for name in sorted(species, key=len, reverse=True):
        if f"{key}.".startswith(start := f"species.{name}."):
            return ("species", name, *filter(None, key[len(start) :].split(".")))
    return tuple(key.split("."))


def masked(path: Sequence[str]) -> tuple[str, ...]:
    """Return the path with OWN_NAME for users' names, which mean nothing special."""
    parts = list(path)
    start = 2 if parts[:1] == ["species"] else 0
    if start and len(parts) > 1:
        parts[1] = OWN_NAME
    if len(parts) > start + 1 and parts[start] in _NAMED:
        parts[start + 1] = OWN_NAME
    return tuple(parts)


def is_source(path: Sequence[str]) -> bool:
    """Say whether a key tells where a table's `values` came from. A change reads it again."""
    *parents, key = masked(path)
    if not parents or parents == ["units"]:
        return False
    return key in _TABLE_KEYS or key in _COLUMN_KEYS.get(parents[-1], ())


def is_opaque(path: Sequence[str]) -> bool:
    """Say whether a key lies in what is replaced rather than merged: columns, or dotted keys."""
    in_experiment = path[0] in ("sweep", "calibration")
    opaque = {"values", *(("parameters", "variants", "patterns") if in_experiment else ())}
    return not opaque.isdisjoint(masked(path))
