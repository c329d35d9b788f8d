"""Users' files as bytes and as text: the one place that opens and decodes them."""

from __future__ import annotations

import codecs
import unicodedata
from collections.abc import Callable
from pathlib import Path
from typing import Any

from revmgmt.errors import InputError

MAX_TABLE_BYTES = 1024 * 2**20

Reader = Callable[[str], tuple[str, bytes]]
"""From a file's name as a problem gives it, to its name for messages and its content."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LEGACY = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "gb18030", "cp932", "cp949", "big5"]
_HEADER_WORDS = (
    "дата цена товар количество продажи остаток закрытие неделя месяц "
    "日期 价格 單價 单价 價格 收盘 收盤 开盘 销量 銷量 库存 庫存 数量 數量 商品 "
    "日付 年月 価格 単価 終値 始値 販売 在庫 날짜 일자 가격 종가 수량"
)
_WESTERN = "revmgmt.western"


def _as_western(error: Any) -> tuple[str, int]:
    """Bytes amid UTF-8 that are not UTF-8 were most often pasted from a Western Windows file."""
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error(_WESTERN, _as_western)


def read_bytes(path: str | Path, limit: int) -> bytes:
    """The content of a file of at most `limit` bytes."""
    try:
        with open(path, "rb") as file:
            size = Path(path).stat().st_size
            content = file.read(limit + 1) if size <= limit else b""
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or str(error)
        raise InputError(f"cannot be read ({reason.lower()})", "Check the path.", file=str(path)) from None
    if max(size, len(content)) > limit:
        raise InputError(f"is over the limit of {limit // 2**20} MB", "Split or trim it.", file=str(path))
    return content


def reader(folder: Path) -> Reader:
    return lambda name: (str(folder / name), read_bytes(folder / name, MAX_TABLE_BYTES))


def decode(content: bytes, file: str, encoding: str | None = None) -> tuple[str, str | None]:
    """The text with Unix line ends, and the name of the encoding if that had to be guessed."""
    guessed = None
    encoding = encoding or _evident_encoding(content)
    try:
        try:
            text = content.decode(encoding or "utf-8")
        except UnicodeDecodeError:
            if encoding:
                raise
            marked = content.decode("utf-8", errors="replace")
            if 3 * marked.count("\ufffd") <= len(marked) - len(marked.encode("ascii", "ignore")):
                text, guessed = content.decode("utf-8", errors=_WESTERN), "UTF-8 with stray cp1252 characters"
            else:
                guessed = _legacy_encoding(content)
                text = content.decode(guessed, errors="replace")
    except LookupError:
        raise InputError(f"unknown encoding '{encoding}'", "Use a name like cp1252.", file=file) from None
    except UnicodeError:
        raise InputError(f"is not valid {encoding} text", "Save it again as UTF-8.", file=file) from None
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError("is not a text file", "Save it as UTF-8 text.", file=file)
    return text.replace("\r\n", "\n").replace("\r", "\n"), guessed


def _evident_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:400]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 5 and min(even, odd) < len(head) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _legacy_encoding(content: bytes) -> str:
    """The code page in which the header has usual words. Else Western, unless whole words are outside ASCII."""
    heads = {name: content[:4000].decode(name, errors="replace").lower() for name in (*_LEGACY, "koi8_r", "cp866")}
    counts = {name: sum(word in head for word in _HEADER_WORDS.split()) for name, head in heads.items()}
    if max(counts.values()):
        return max(counts, key=counts.__getitem__)
    sample = b"\n".join(line for line in content[: 2**20].splitlines() if not line.isascii())
    if not any(min(sample[i : i + 4]) > 127 for i in range(len(sample) - 3)):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_LEGACY).best()
    return best.encoding if best else "cp1252"


def folded(label: str) -> str:
    """What is left of a label without case, spaces or a last full stop, in which exports differ."""
    return "".join(unicodedata.normalize("NFKC", label).lower().split()).removesuffix(".")


def counted(count: int, noun: str) -> str:
    """A count with its noun, as in '1 unit' and '1,200 units'."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def printable(text: object) -> str:
    """Text with control characters spelled out, so that it cannot steer a terminal or break a line."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in str(text))
