"""Refresh the tables and figures of validation.md from a full run.

    zoi-rs reproduce -o FOLDER
    python docs/refresh_validation.py FOLDER

Papers that the folder lacks keep their tables. The page's own text is not touched: read it again.
"""

import re
import sys
from pathlib import Path

from PIL import Image

from zoi_rs.reproduce.output import QUICK_WARNING

_BLOCK = re.compile(r"(<!-- measured: (\w+) -->).*?(<!-- end -->)", re.DOTALL)
_WIDEST, _COLOURS = 900, 64


def shrink(source: Path, target: Path) -> None:
    with Image.open(source) as image:
        small = image.convert("RGB")
    small.thumbnail((_WIDEST, 10 * _WIDEST), Image.Resampling.LANCZOS)
    small.quantize(_COLOURS, Image.Quantize.FASTOCTREE).save(target, optimize=True)


def _replace_row(text: str, row: str) -> str:
    """Put a paper's row into the page's opening table."""
    start = row[: row.index(" | ") + len(" | ")]
    text, found = re.subn(f"^{re.escape(start)}.*", lambda _: row, text, count=1, flags=re.M)
    if not found:
        sys.exit(f"The page's opening table has no row that starts with '{start}'.")
    return text


def refresh(page: Path, folder: Path) -> None:
    if not folder.is_dir():
        sys.exit(f"There is no folder {folder}. Make it with `zoi-rs reproduce -o {folder}`.")
    text = page.read_text(encoding="utf-8")
    for block in _BLOCK.finditer(text):
        report = folder / f"{block[2]}.md"
        if not report.exists():
            continue
        parts = report.read_text(encoding="utf-8").strip().split("\n\n")
        if QUICK_WARNING in parts:
            sys.exit(f"{report} is from a quick run. Run `zoi-rs reproduce` without --quick.")
        glance, *tables = (part for part in parts if not part.startswith(("#", "![")))
        text = text.replace(block[0], "\n\n".join([block[1], *tables, block[3]]))
        text = _replace_row(text, glance.splitlines()[-1])
        print(f"Took the tables of {report}")
    for name in re.findall(r"\]\(images/([\w.]+)\)", text):
        if (folder / name).exists():
            shrink(folder / name, page.parent / "images" / name)
    page.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    refresh(Path(__file__).with_name("validation.md"), Path(sys.argv[1]))
