"""From a file's bytes to its text."""

import codecs
import re
from contextlib import suppress

from forecaster.errors import InputError
from forecaster.readers.labels.vocabulary import LOST, terms

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_CODE_PAGES = [
    "cp1252",
    "cp1250",
    "cp1257",
    "cp1251",
    "cp1253",
    "cp1254",
    "iso8859-2",
    "cp850",
    "mac-roman",
]
_DECLARATION = re.compile(
    rb"""(?im)(?:^CODEPAGE|<\?xml[^>]* encoding|<meta[^>]*charset)\s*=\s*["']?([\w-]+)"""
)


def decode(content: bytes, file: str, encoding: str | None, notes: list[str]) -> str:
    """The text. If its encoding has to be judged from its words, `notes` gets a line on that.

    `encoding` is the user's choice. What the file declares counts only if it is not Unicode,
    since saving a file again leaves such a statement as it was.
    """
    encoding = _unicode(content) or encoding
    try:
        text = content.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f'{file}: unknown encoding "{encoding}". Try cp1252 or utf-8.') from None
    except UnicodeError as error:
        if encoding:
            raise InputError(
                f"{file}: not valid {encoding} ({getattr(error, 'reason', error)}). The file may "
                "be damaged or cut short, or need another --encoding."
            ) from None
        declared = _declared(content)
        encoding = declared or _code_page(content)
        text = content.decode(encoding, errors="replace")
        if not declared:
            notes.append(f"{file}: not Unicode, so read as {encoding}. --encoding overrules this.")
    if "Ã" in text:
        with suppress(UnicodeError):  # UTF-8 that was opened as Windows-1252, and saved again
            text = text.encode("cp1252").decode("utf-8-sig")
    _refuse_other_content(text, file)
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _unicode(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    even, odd = (content[start:2000:2].count(0) for start in (0, 1))
    if len(content) > 20 and max(even, odd) > 0.25 * len(content[:2000]) > 10 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _code_page(content: bytes) -> str:
    """The code page in which most words are known ones. Western European if none stands out."""
    found = re.findall(rb"[A-Za-z\x80-\xff]+", content[:1_000_000])
    sample = [word for word in dict.fromkeys(found) if not word.isascii()][:500]

    def known(encoding: str) -> int:
        decoded = [word.decode(encoding, errors="replace") for word in sample]
        whole = [word for word in decoded if word.isalpha() and LOST not in word]
        return sum(len(w) for w in whole if len(w) > 1 and all(t.meanings for t in terms(w)))

    best = max(_CODE_PAGES, key=known)
    foreign = [word for word in sample if len(word) > 3 and min(word) >= 0x80]
    if not known(best) and len(foreign) > len(sample) / 2:
        from charset_normalizer import from_bytes

        match = from_bytes(b" ".join(foreign), cp_isolation=["cp1251", "cp1253"]).best()
        return match.encoding if match else best
    return best


def _refuse_other_content(text: str, file: str) -> None:
    if "\0" in text or text.startswith("%PDF"):
        raise InputError(f"{file}: not a text file, or damaged. Save the table as CSV in UTF-8.")
    if not text or text.isspace():
        raise InputError(f"{file}: the file is empty. Export or download it again.")


def _declared(content: bytes) -> str | None:
    """The code page that a PC-Axis, XML or HTML file names."""
    match = _DECLARATION.search(content[:4000])
    try:
        name = codecs.lookup(match[1].decode()).name if match else ""
    except LookupError:
        return None
    return name if name.startswith(("cp", "iso8859", "mac")) else None
