"""Numbers with their separators and flags, and the marks that stand in for numbers."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from forecaster.arrays import Floats
from forecaster.readers.figures import refusal

DASHES = ["-", "\u2013", "\u2014", "\u2212", "nil"]
"""Nothing to report, by the convention of most offices."""
MISSING = [
    *["", ".", "..", "...", "....", ".....", "......", "…", ":", "/", "--", "?", "()", "( )"],
    *["na", "n/a", "n.a.", "n.a", "nan", "null", "none", "<na>", "#n/a", "nd", "n.d.", "k.a."],
    *["missing", "not applicable", "not available", "unreliable", "[x]", "[z]", "[u]", "·", "•"],
]
SUPPRESSED = ["x", "*", "**", "***", "c", "[c]", "suppressed", "confidential", "np", "n.p."]

FLAG = r"(?: [bcdefnprsuz]{1,3}| ?\*{1,3}| ?[(\[](?:[A-Za-z]{1,2}|Unreliable)[)\]]|[¹²³])"
_GAP = "[ '\u2019\u00a0\u202f\u2009]"
NUMBER_LIKE = rf"[-+]?[.,]?[0-9](?:[0-9.,]|{_GAP})*(?:[eE][-+]?[0-9]+)?{FLAG}?"
PLAIN = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
TYPED = "e0"
"""Ends a fraction that a workbook held as a number, whose point is beyond doubt."""

_NAMES = {".": "point", ",": "comma"}


def is_suppressed(texts: "pd.Series[str]") -> "pd.Series[bool]":
    return texts.str.lower().isin(SUPPRESSED) | texts.str.fullmatch(r"< ?[0-9]{1,2}|: ?c")


def is_missing(texts: "pd.Series[str]") -> "pd.Series[bool]":
    return texts.str.lower().isin(MISSING) | texts.str.fullmatch(f":{FLAG}") | is_suppressed(texts)


def in_plain_form(texts: "pd.Series[str]", decimal: str) -> "pd.Series[str]":
    """Well-formed numbers lose their flags and thousands separators, and get a decimal point."""
    bare = _unflagged(texts)
    other = "," if decimal == "." else "."
    formed = bare.str.fullmatch(_pattern(decimal))
    digits = bare.str.replace(f"{_GAP}|[{other}]", "", regex=True).str.replace(decimal, ".")
    typed = texts.str.endswith(TYPED) & texts.str.fullmatch(PLAIN)
    return digits.where(formed, "?").mask(typed, texts)


def decimal_mark(
    columns: Mapping[str, "pd.Series[str]"],
    separator: str | None,
    file: str,
    in_persons: bool = True,
) -> tuple[str, list[str]]:
    """The decimal mark of a table, from the different texts of each measure, and notes on it.

    A population `in_persons`, and not in thousands, has no three decimals.
    """
    votes = {".": 0, ",": 0}
    doubtful = {}
    for measure, texts in columns.items():
        marked = texts[texts.str.contains("[.,]") & ~texts.str.endswith(TYPED)]
        if marked.empty:
            continue
        marked = _unflagged(marked)
        fits = {mark: marked.str.fullmatch(_pattern(mark)) for mark in votes}
        votes["."] += int((fits["."] & ~fits[","]).sum())
        votes[","] += int((fits[","] & ~fits["."]).sum())
        doubtful[measure] = marked[fits["."] & fits[","]]
    certain = max(votes, key=lambda mark: votes[mark]) if any(votes.values()) else None

    notes, marks = [], {certain} - {None}
    for measure, texts in doubtful.items():
        if certain:
            texts = texts[~texts.str.contains(certain, regex=False)]
        if texts.empty:
            continue
        example = texts.iloc[0]
        sign = "," if "," in example else "."
        is_whole = measure == "survivors" or (measure == "population" and in_persons)
        is_count = is_whole or measure in ("deaths", "exposure", "population")
        verdict = _verdict(
            texts, columns[measure], is_whole if is_count else None, separator, bool(certain)
        )
        if verdict is not None:
            marks.add(("," if sign == "." else ".") if verdict else sign)
        if verdict is None or len(marks) > 1:
            raise refusal(
                file,
                texts.index[0],
                f'{measure} "{example}" could have a decimal {_NAMES[sign]} or a thousands '
                "separator. Give --decimal point or --decimal comma.",
            )
        if verdict:
            notes = [
                f'"{example}" is read as {example.replace(sign, "")}. --decimal overrules this.'
            ]
    return marks.pop() or "." if marks else ".", notes


def _verdict(
    doubtful: "pd.Series[str]",
    texts: "pd.Series[str]",
    is_whole: bool | None,
    separator: str | None,
    other_is_decimal: bool,
) -> bool | None:
    """Whether the sign in numbers such as 1,234 separates thousands. None if nothing shows it.

    `is_whole` is True for figures that must be whole, and None for those that hardly ever are.
    """
    commas = doubtful.str.contains(",", regex=False)
    ungrouped = int(texts.str.match(r"[0-9]{4}").sum())
    if commas.any() != commas.all():
        return None
    if other_is_decimal:
        return True if ungrouped < len(doubtful) else None
    # A format with three decimals writes no "627", and one that drops zeros writes no "1,230".
    whole = texts.str.fullmatch("[1-9][0-9]{0,2}").any() or is_whole
    padded = doubtful.str.endswith("0").any() or len(doubtful) >= 50
    shown = (whole and padded and len(doubtful) >= 5) or (separator == "," and commas.all())
    if shown and is_whole is not None and not ungrouped:
        return True
    return False if separator == "," and not commas.any() else None


def _unflagged(texts: "pd.Series[str]") -> "pd.Series[str]":
    return texts.str.replace(f"{FLAG}$", "", regex=True)


def _pattern(decimal: str) -> str:
    point, other = re.escape(decimal), "," if decimal == "." else r"\."
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:(?:{other}[0-9]{{3}})+|(?:{_GAP}[0-9]{{3}})+))"
    return rf"[-+]?(?:{whole}(?:{point}[0-9]*)?|{point}[0-9]+)(?:[eE][-+]?[0-9]+)?"


def roughly(texts: "pd.Series[str]") -> Floats:
    """Numbers good enough to judge a table's shape by, before its decimal mark is settled."""
    if texts.str.fullmatch(r"[0-9]*(\.[0-9]{1,2})?").all():
        return np.array([text or "nan" for text in texts.tolist()], float)
    bare = _unflagged(texts).str.replace(_GAP, "", regex=True)
    grouped = bare.str.fullmatch(r"[1-9][0-9]{0,2}([.,][0-9]{3})+")
    bare = bare.mask(grouped, bare.str.replace("[.,]", "", regex=True))
    bare = bare.str.replace(r"[.,]([0-9]{3}[.,])", r"\1", regex=True).str.replace(",", ".")
    values = bare.where(bare.str.fullmatch(PLAIN)).astype("float64[pyarrow]").astype(float)
    return values.mask(texts.isin(DASHES), 0).to_numpy()
