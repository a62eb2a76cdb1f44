"""Lines of numbers: the one tokenizer behind every text format. Linear, and vectorised on clean files."""

import re

import numpy as np

from biregcycles.formats.common import first_true
from biregcycles.formats.faults import Fault
from biregcycles.runtime.feedback import note
from biregcycles.runtime.machine import require_memory

_NUMBER = rb"[-+]?+(?:\d++\.?+\d*+|\.\d++)(?:[eE][-+]?+\d++)?+"
_BAD_TOKEN = re.compile(rb"(?<!\S)(?!" + _NUMBER + rb"(?:&" + _NUMBER + rb")*+(?!\S))\S+")
_SPREADSHEET_ERROR = rb"#(?:N/A|(?:REF|VALUE|DIV/0|NUM|NULL)!|NAME\?)"
_UNDEFINED = re.compile(rb"[-+]?(?:nan|na|inf|infinity|none|null)|" + _SPREADSHEET_ERROR, re.IGNORECASE)
_COMMENT = re.compile(rb"(?<![^\s,;])(?!" + _SPREADSHEET_ERROR + rb")(?:[#%]|//|```).*")
_SEPARATORS = bytes.maketrans(b",;\t\f\v", b"     ")
_MOST_TITLE_LINES = 100


class Table:
    """The non-empty lines of numbers in a text, without its comments and title.

    Row i has values[starts[i]:starts[i + 1]] and stands on line lines[i]. The table ends before the first line that
    is not all numbers; `fault` then says why, and formats without a trailer raise it through `require_whole`.
    """

    def __init__(self, text: bytes, first_line: int = 1) -> None:
        text = text.replace(b'"', b" ")
        if any(mark in text for mark in (b"#", b"%", b"//", b"```")):
            text = _COMMENT.sub(b"", text)
        text, skipped = _without_title(text)
        self._first_line = first_line + skipped
        self.fault: Fault | None = None
        self._is_delimited = b"," in text or b";" in text
        self.has_cells = self._is_delimited or b"\t" in text
        """Whether the text may come from a spreadsheet."""
        self._original = text = _with_decimal_points(text) if b"," in text else text
        if b";" in text:
            _require_one_row_a_line(text, self._first_line)
        text = _spaced_bits(text.translate(_SEPARATORS))
        if not _is_plain(text):
            text = self._up_to_first_fault(text)
        characters = np.frombuffer(b" " + text, np.uint8)
        inside = characters > ord("&")
        begins = inside[1:] > inside[:-1]
        require_memory(3 * len(text) + 24 * int(np.count_nonzero(begins)), "reading the text", "use a sparse format")
        positions = np.flatnonzero(begins)
        self.joined = characters[positions] == ord("&") if b"&" in text else None
        """Which values are tied to the one before by '&', if any is."""
        bounds = np.searchsorted(positions, np.flatnonzero(characters[1:] == ord("\n")))
        bounds = np.concatenate(([0], bounds, [len(positions)]))
        used = np.flatnonzero(np.diff(bounds))
        self.starts, self.lines = np.append(bounds[used], len(positions)), used + self._first_line
        self.widths = np.diff(self.starts)
        text = text.replace(b"&", b" ")
        kind = np.float64 if any(mark in text for mark in (b".", b"e", b"E")) else np.int64
        self.values = np.fromstring(text, kind, sep=" ") if len(positions) else np.zeros(0, kind)

    def _up_to_first_fault(self, text: bytes) -> bytes:
        text = re.sub(rb"(?<!\S)-(?!\S)", b"-1", text)  # standards print a zero block as a dash
        if b"&" in text:
            text = b"&".join(part.strip(b" ") for part in text.split(b"&"))
        if re.search(rb"[uUsS][eE]", text):
            text = re.sub(rb"(?i)\bfalse\b", b"0", re.sub(rb"(?i)\btrue\b", b"1", text))
        if (bad := _BAD_TOKEN.search(text)) is None:
            return text
        token = bad.group()[:30].decode()
        cause = (
            "is undefined, like NaN, and not a finite number" if _UNDEFINED.fullmatch(bad.group()) else "is no number"
        )
        self.fault = Fault(f"{token!r} {cause}", self._first_line + text.count(b"\n", 0, bad.start()))
        return text[: text.rfind(b"\n", 0, bad.start()) + 1]

    def __len__(self) -> int:
        return len(self.lines)

    def row(self, index: int) -> np.ndarray:
        return self.values[self.starts[index] : self.starts[index + 1]]

    def line_of(self, position: int) -> int:
        """The line of values[position]."""
        return int(self.lines[np.searchsorted(self.starts, position, "right") - 1])

    def integers(self, positions: np.ndarray | None = None) -> np.ndarray:
        """The values at these positions, or all of them, which must be whole numbers."""
        values = self.values if positions is None else self.values[positions]
        faulty = (values >= 2**53) | (values <= -(2**53))
        if values.dtype.kind == "f":
            faulty |= values != np.floor(values)
        if (index := first_true(faulty)) is not None:
            cause = (
                f"{values[index]} is not a whole number"
                if -(2**53) < values[index] < 2**53
                else "a number is too large"
            )
            raise Fault(cause, self.line_of(index if positions is None else positions.flat[index]))
        return values.astype(np.int64, copy=False)

    def header(self, index: int) -> list[int]:
        """A short row of whole numbers."""
        return self.integers(np.arange(self.starts[index], self.starts[index + 1])).tolist()

    def require_whole(self, circulants: bool = False, empty: bool = False) -> None:
        """Refuse a table that ends in a fault, that is empty, or that has '&' where there are no circulants."""
        if self.fault is not None:
            raise self.fault
        if not len(self) and not empty:
            raise Fault("the file holds no numbers")
        if self.joined is not None and not circulants:
            raise Fault("'&' belongs only in an exponent matrix", self.line_of(int(self.joined.argmax())))
        if (position := first_true(np.isinf(self.values))) is not None:
            raise Fault("a number is too large", self.line_of(position))

    def require_width(self, width: int, expected: str, first_row: int = 0, widths: np.ndarray | None = None) -> None:
        """Refuse a row, from `first_row` on, that does not have `width` entries. `expected` says why it should."""
        widths = (self.widths if widths is None else widths)[first_row:]
        if (row := first_true(widths != width)) is not None:
            raise Fault(f"this line has {widths[row]} entries, but {expected}", self.lines[first_row + row])

    def require_no_empty_cell(self, first_row: int = 0) -> None:
        """Refuse a spreadsheet's empty cells: closing them up would move the entries beside them to other columns."""
        # Runs of tabs are plain spacing, except in a matrix with no 0, where they may stand for the zeros.
        if not self._is_delimited and not (self.has_cells and (self.values == 1).all()):
            return
        text = self._original if self._is_delimited else self._original.replace(b"\t", b",")
        lines, indents = text.split(b"\n"), set()
        for line in self.lines[first_row:].tolist():
            cells = lines[line - self._first_line].translate(None, b" \t").replace(b";", b",").rstrip(b",")
            indents.add(len(cells) - len(cells.lstrip(b",")))
            if len(indents) > 1 or b",," in cells.lstrip(b","):
                raise Fault("a cell is empty; every cell of the matrix needs a number", line)


def _is_plain(text: bytes) -> bool:
    """Whether the text is only integers and blanks."""
    others = text.translate(None, b"0123456789 \n")
    if not others or others.strip(b"-"):
        return not others
    characters = np.frombuffer(b" " + text + b" ", np.uint8)
    signs = np.flatnonzero(characters == ord("-"))
    return bool((characters[signs - 1] <= ord(" ")).all() and (characters[signs + 1] >= ord("0")).all())


def _without_title(text: bytes) -> tuple[bytes, int]:
    """The text from its first line of data on, and the number of lines before that.

    A line of data with a slip in it must not pass for a title. So a title with numbers also needs a word, and either as
    many words as numbers, or at most three numbers that could not be a row like the next one.
    """
    lines = re.finditer(rb"(?m)^[ \t\f\v,;]*+[^\s,;].*", text)
    titles: list[str] = []
    line = next(lines, None)
    while line is not None and len(titles) < _MOST_TITLE_LINES:
        following = next(lines, None)
        tokens = line.group()[:10_000].translate(_SEPARATORS).replace(b"&", b" ").split()
        words = [token for token in tokens if not re.fullmatch(_NUMBER + rb"|-|(?i:true|false)", token)]
        spelled = any(re.search(rb"[A-Za-z?]{2}|[=:]", word) for word in words)
        numbers = len(tokens) - len(words)
        next_width = len(following.group()[:10_000].translate(_SEPARATORS).split()) if following else 0
        unlike_a_row = numbers <= len(words) or (numbers <= 3 and next_width not in (numbers, len(tokens)))
        is_title = not numbers or (spelled and unlike_a_row)
        if not is_title or any(_UNDEFINED.fullmatch(word) for word in words):
            break
        titles.append(line.group().strip(b" \t,;")[:60].decode())
        line = following
    start = len(text) if line is None else line.start()
    if titles:
        note(f"skipped {len(titles)} line{'s' * (len(titles) > 1)} of text above the numbers, from {titles[0]!r}")
    return text[start:], text.count(b"\n", 0, start)


def _with_decimal_points(text: bytes) -> bytes:
    """Commas are decimal marks where they sit inside numbers that something else separates, one to a number."""
    separated = re.search(
        rb"\d,\d++(?:[eE][-+]?\d++)?(?:[ \t]*+;[ \t]*+|[ \t]++)[-+\d]|\d[ \t]*+[;\t][ \t]*+-?\d++,\d", text
    )
    if separated and not re.search(rb",\d++,|,\D|,$", text):
        return text.replace(b",", b".")
    return text


def _require_one_row_a_line(text: bytes, first_line: int) -> None:
    """In `1 0; 0 1`, as MATLAB writes it, the semicolon ends a row. Taken as a separator, it would join two."""
    for number, line in enumerate(text.split(b"\n"), first_line):
        if re.search(rb"\d[ \t]*+;[ \t]*+-?\d", line) and re.search(rb"\d[ \t,]++-?\d", line):
            raise Fault("semicolons are mixed with other separators; put each row on a line of its own", number)


def _spaced_bits(text: bytes) -> bytes:
    """Rows written as strings of bits, such as 0110, get their spaces."""
    if text[:4096].translate(None, b"01 \n") or not re.match(rb"\s*[01]{2,}+ *+(?:\n|$)", text):
        return text
    if text.translate(None, b"01 \n") or len(set(map(len, text.split()))) > 1:
        return text
    spaced = bytearray(b" ") * (2 * len(text))
    spaced[::2] = text
    return bytes(spaced)
