"""The conventions of the Human Mortality Database (HMD). Its tables are read like any other."""

import re
from collections.abc import Collection
from pathlib import Path

FILE_NAME = re.compile(
    r"(?:(.+)\.)?(deaths_[15]x1|exposures_[15]x1|mx_[15]x1|population5?)\.txt", re.IGNORECASE
)
_TITLE = re.compile(
    r"(.*?),\s*((?:deaths?|exposures?|population size|life |births)[^,]*\(.*)", re.IGNORECASE
)
_MARKS = re.compile(r"last modified|\((period |cohort )?[15]x(1|5|10)\)", re.IGNORECASE)
_NEEDLESS_BESIDE = {"mx": "deaths", "population": "exposures"}


def split_title(text: str) -> tuple[str, str] | None:
    """The population's name and the text without it, if the text is one of HMD's tables."""
    title, _, _ = text[:500].partition("\n")
    match = _TITLE.match(title)
    if not match or not _MARKS.search(title):
        return None
    return match[1].strip().replace(" ,", ","), text[match.start(2) :]


def is_table(path: Path, text: str) -> bool:
    """Whether a file has the name and the header of one of HMD's tables."""
    header = re.search(r"(?im)^\s*year\s+age\s+female\s+male\s+total\s*$", text[:1000])
    return bool(header and FILE_NAME.fullmatch(path.name))


def population_code(path: Path) -> str:
    """HMD's downloads are named CODE/Deaths_1x1.txt, CODE/STATS/... or CODE.Deaths_1x1.txt."""
    if (match := FILE_NAME.fullmatch(path.name)) and match[1]:
        return match[1]
    folder = path.absolute().parent.resolve()
    return re.sub(r"(?i)\.zip$", "", folder.parent.name if folder.name == "STATS" else folder.name)


def has_finer_twin(file: Path, files: Collection[Path]) -> bool:
    finer = file.name.replace("_5x1", "_1x1").replace("Population5", "Population")
    return finer != file.name and file.with_name(finer) in files


def without_needless(files: list[Path]) -> list[Path]:
    """Of the many tables in an HMD folder, the finest deaths and exposures, or what gives them."""
    tables = {
        file: (file.parent, match[1], re.split(r"[_5]", match[2].lower())[0])
        for file in files
        if (match := FILE_NAME.fullmatch(file.name))
    }
    present = set(tables.values())
    folders = {folder for folder, _, table in present if table != "population"}

    def is_needless(file: Path) -> bool:
        if file not in tables:
            beside = file.parent in folders or file.parent.parent / "STATS" in folders
            return beside and file.suffix.lower() == ".txt"
        folder, code, table = tables[file]
        return (
            has_finer_twin(file, tables) or (folder, code, _NEEDLESS_BESIDE.get(table)) in present
        )

    return [file for file in files if not is_needless(file)]
