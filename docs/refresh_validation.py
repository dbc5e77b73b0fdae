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

_BLOCK = re.compile(r"(<!-- measured: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)
_WIDEST, _COLOURS = 900, 64


def shrink(source: Path, target: Path) -> None:
    with Image.open(source) as image:
        small = image.convert("RGB")
    small.thumbnail((_WIDEST, 10 * _WIDEST), Image.Resampling.LANCZOS)
    small.quantize(_COLOURS, Image.Quantize.FASTOCTREE).save(target, optimize=True)


def refresh(page: Path, folder: Path) -> None:
    def renewed(block: re.Match[str]) -> str:
        report = folder / f"{block[2]}.md"
        if not report.exists():
            return block[0]
        parts = report.read_text(encoding="utf-8").strip().split("\n\n")
        if QUICK_WARNING in parts:
            sys.exit(f"{report} is from a quick run. Run `zoi-rs reproduce` without --quick.")
        tables = "\n\n".join(part for part in parts if not part.startswith(("#", "![")))
        print(f"Took the tables of {report}")
        return f"{block[1]}\n{tables}\n\n{block[3]}"

    if not folder.is_dir():
        sys.exit(f"There is no folder {folder}. Make it with `zoi-rs reproduce -o {folder}`.")
    text = _BLOCK.sub(renewed, page.read_text(encoding="utf-8"))
    for name in re.findall(r"\]\(images/([\w.]+)\)", text):
        if (folder / name).exists():
            shrink(folder / name, page.parent / "images" / name)
    page.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    refresh(Path(__file__).with_name("validation.md"), Path(sys.argv[1]))
