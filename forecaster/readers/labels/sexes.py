"""The sexes, in words and in letters."""

import re
from collections.abc import Iterable

from forecaster.demography.surface import FEMALE, MALE, TOTAL
from forecaster.readers.labels.vocabulary import is_only, meanings, plain

UNKNOWN_SEX = "unknown"
_LETTERS = {
    **dict.fromkeys(["f", "w", "k", "z", "n", "fem", "fmle"], FEMALE),
    **dict.fromkeys(["m", "h", "mle"], MALE),
    **dict.fromkeys(["t", "b", "mf", "hm", "hf", "fm"], TOTAL),
}


def sex_of(text: str) -> str | None:
    """The sex that a label names in words."""
    text = re.sub(r"(?<=[^\d\s,])(?:[ ,]+\d\d?){1,4}$", "", text)  # the numbers of footnotes
    for sex, wanted in {
        FEMALE: {"female"},
        MALE: {"male"},
        TOTAL: {"both_sexes", "total", "persons"},
        UNKNOWN_SEX: {"unknown"},
    }.items():
        if is_only(text, wanted, {"sex_name", "total", "persons"}):
            return sex
    return None


def is_sex_letter(text: str) -> bool:
    return plain(text) in _LETTERS or plain(text) == "v"


def sex_letters(labels: Iterable[str], column: str = "") -> dict[str, str]:
    """What letters mean beside these labels. M is mujeres or mulheres in Spanish and Portuguese."""
    found, name = {plain(text) for text in labels}, plain(column)
    if "h" in found or "hm" in found or ("v" in found and name == "sexo"):
        return _LETTERS | {"m": FEMALE, "v": MALE}
    if name == "geslacht":
        return _LETTERS | {"v": FEMALE}
    if "v" in found or (name == "sexo" and "f" not in found):
        return {letter: sex for letter, sex in _LETTERS.items() if letter != "m"}
    return _LETTERS


def sexes_in(text: str) -> set[str]:
    """The sexes that a title mentions."""
    said = meanings(text)
    return (said & {FEMALE, MALE}) | ({TOTAL} if "both_sexes" in said else set())
