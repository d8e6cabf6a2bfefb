"""Finds the files of a delivery, in folders and archives too."""

import gzip
import hashlib
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path, PurePath

from forecaster.errors import InputError
from forecaster.readers import limits
from forecaster.readers.sources import hmd

_SUFFIXES = {
    *[".csv", ".tsv", ".tab", ".txt", ".dat", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"],
    *[".parquet", ".px", ".json", ".jsonstat", ".json-stat", ".zip", ".gz"],
}
_ABOUT_THE_DATA = re.compile(r"readme|meta_?data|licen[cs]e", re.IGNORECASE)
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_DEEPEST = 3


@dataclass(frozen=True)
class Source:
    """The bytes of one file."""

    path: Path
    """For a file in an archive, a path that leads through the archive."""
    content: bytes
    origin: Path
    """The file on disk."""
    sha256: str
    size: int
    """With `sha256`, that of the file on disk."""
    asked_for: bool
    """Named by the user, and not just found in a folder or an archive."""


def files_in(paths: Sequence[Path], passed_over: list[str]) -> list[Path]:
    """The files to read. The names of those not read are added to `passed_over`."""
    files = []
    for path in paths:
        if not path.exists():
            raise InputError(f"{path}: no such file or folder.")
        if path.is_dir():
            inside = [file.relative_to(path) for file in sorted(path.rglob("*")) if file.is_file()]
            files += [path / name for name in _chosen(inside, path, passed_over)]
        else:
            files.append(path)
    coarser = [file for file in files if hmd.has_finer_twin(file, files)]
    passed_over += [file.name for file in coarser]
    return [file for file in dict.fromkeys(files) if file not in coarser]


def sources_of(file: Path, asked_for: bool, passed_over: list[str]) -> Iterator[Source]:
    """The file itself, or the files packed in it."""
    try:
        if not file.is_file():
            raise InputError(f"{file}: not an ordinary file.")
        limits.refuse_above(file.stat().st_size, limits.FILE_BYTES, "bytes", str(file))
        content = file.read_bytes()
    except OSError as error:
        raise InputError(f"{file}: cannot be read ({error.strerror}).") from None
    digest = hashlib.sha256(content).hexdigest()
    source = Source(file, content, file, digest, len(content), asked_for)
    yield from _Unpacker(file, passed_over).unpacked(source)


@contextmanager
def unpacking(file: object) -> Iterator[None]:
    try:
        yield
    except (
        zipfile.BadZipFile,
        zlib.error,
        lzma.LZMAError,
        EOFError,
        OSError,
        RuntimeError,
        ValueError,
    ) as error:
        raise InputError(
            f"{file}: cannot be unpacked ({error}). It may be cut short, damaged or locked with "
            "a password: export or download it again."
        ) from None


class _Unpacker:
    """Opens the archives of one file, and counts all their bytes against one limit."""

    def __init__(self, file: Path, passed_over: list[str]) -> None:
        self.file = str(file)
        self.passed_over = passed_over
        self.bytes = self.entries = 0

    def unpacked(self, source: Source, depth: int = 0) -> Iterator[Source]:
        if not source.content.startswith((b"\x1f\x8b", b"PK\x03\x04", b"PK\x05\x06")):
            yield source
            return
        limits.refuse_above(depth + 1, _DEEPEST, "archives inside each other", self.file)
        inner = [self._gunzipped(source)] if source.content[0] == 0x1F else self._unzipped(source)
        for each in inner:
            yield from [each] if each is source else self.unpacked(each, depth + 1)

    def _count(self, size: int) -> None:
        self.bytes += size
        limits.refuse_above(self.bytes, limits.UNPACKED_BYTES, "bytes when unpacked", self.file)

    def _gunzipped(self, source: Source) -> Source:
        with unpacking(source.path), gzip.open(io.BytesIO(source.content)) as stream:
            while chunk := stream.read(1 << 22):  # measured first, so as not to fill the memory
                self._count(len(chunk))
            stream.seek(0)
            content = stream.read()
        path = source.path.with_suffix("") if source.path.suffix.lower() == ".gz" else source.path
        return replace(source, path=path, content=content)

    def _unzipped(self, source: Source) -> Iterator[Source]:
        with unpacking(source.path):
            archive = zipfile.ZipFile(io.BytesIO(source.content))
        entries = [entry for entry in archive.infolist() if not entry.filename.endswith("/")]
        self.entries += len(entries)
        limits.refuse_above(self.entries, limits.ARCHIVE_ENTRIES, "files in an archive", self.file)
        if _WORKBOOK_PARTS & set(archive.namelist()):
            self._count(sum(entry.file_size for entry in entries))
            yield source
            return
        names = [Path(entry.filename.replace("\\", "/").lstrip("/")) for entry in entries]
        chosen = set(_chosen(names, source.path, self.passed_over))
        wanted = [pair for pair in zip(names, entries, strict=True) if pair[0] in chosen]
        self._count(sum(entry.file_size for _, entry in wanted))
        for name, entry in wanted:
            with unpacking(source.path), archive.open(entry) as stream:
                content = stream.read(entry.file_size + 1)
            yield replace(source, path=source.path / name, content=content, asked_for=False)


def _chosen(names: list[Path], container: Path, passed_over: list[str]) -> list[Path]:
    """The data files among those of a folder or an archive."""
    visible = [name for name in names if not _is_hidden(name)]
    data = [
        name
        for name in visible
        if name.suffix.lower() in _SUFFIXES and not _ABOUT_THE_DATA.search(name.name)
    ]
    wanted = hmd.without_needless(data)
    if not wanted:
        raise InputError(
            f"{container}: no data file in it, such as Deaths_1x1.txt, a CSV file or a workbook."
        )
    passed_over += [name.name for name in set(visible) - set(wanted)]
    return wanted


def _is_hidden(name: PurePath) -> bool:
    return any(part.startswith((".", "__MACOSX", "~$")) for part in name.parts)
