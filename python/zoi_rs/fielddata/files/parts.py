"""Choose one of the tables in a file: a sheet, a layer or an R object."""

from zoi_rs.errors import InputError, suggest
from zoi_rs.fielddata.cells.grid import clean, excerpt


def named_part(titles: list[str], wanted: str | int, name: str, word: str) -> int:
    """Return the position of the part that the option sheet names or numbers."""
    by_title = {clean(title).casefold(): at for at, title in enumerate(titles)}
    by_title |= {title: at for at, title in enumerate(titles)}
    by_number = {str(at + 1): at for at in range(len(titles))}
    choices = by_title | by_number if isinstance(wanted, int) else by_number | by_title
    for key in (str(wanted), clean(str(wanted)).casefold()):
        if key in choices:
            return choices[key]
    raise InputError(
        f"{name} has no {word} {excerpt(wanted)}; numbers count from 1. {suggest(wanted, titles)}"
    )


def note_on_choice(titles: list[str], name: str, word: str) -> list[str]:
    """Return the note, if one is needed, that the first of these was read."""
    if len(titles) < 2:
        return []
    return [
        f"{name}: read the {word} {excerpt(titles[0])}, not "
        f"{', '.join(map(excerpt, titles[1:]))}. Set the option sheet to choose."
    ]


def part_name(titles: list[str], at: int, name: str, word: str) -> str:
    return f"{name}, {word} {excerpt(titles[at])}" if len(titles) > 1 else name
