"""Parse a scenario's YAML into mappings that remember their lines.

It also makes sense of text that was pasted from mail or a word processor, and of numbers as typed.
"""

import codecs
import re
import unicodedata
from collections.abc import Iterable, Mapping
from functools import lru_cache

import yaml

from nyicap.errors import InputError
from nyicap.inputs.bounded_yaml import MAX_BYTES, BoundedLoader

#: Stands for the file in messages about keys that were given in Python.
CHANGES = "changes"

_SPACES = re.compile("[\u00a0\u1680\u2000-\u200a\u202f\u205f\u3000]")
_INVISIBLE = re.compile("[\u200b-\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff\u00ad]")
_DASHES = "\u2010-\u2015\u2212"
_CURLY = "\u2018\u2019\u201c\u201d\u201e"
_NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?")
#: The values of these keys are the user's own names, which may hold a long dash or look like 1e3.
_FREE_TEXT = ("name", "extends", "parent", "bucket", "classes")


class Located(dict[str, object]):
    """A mapping, with the file and line of itself and of each key."""

    def __init__(
        self,
        file: str,
        line: int | None,
        entries: dict[str, object] | None = None,
        places: dict[str, tuple[str, int | None]] | None = None,
    ) -> None:
        super().__init__(entries or {})
        self.file, self.line, self.places = file, line, places or {}
        #: The keys with nothing after their colon. Their value is None, as it is for `null`.
        self.blanks: set[str] = set()

    def error(self, cause: str, key: str) -> InputError:
        """Return an error at a key's line."""
        return InputError(cause, *self.places.get(key, (self.file, self.line)), key)


def from_mapping(changes: Mapping[str, object]) -> Located:
    """Return keys that were given in Python as a file's are. They have a place but no lines."""
    entries = {str(key): _as_yaml_value(entry) for key, entry in changes.items()}
    return Located(CHANGES, None, entries, dict.fromkeys(entries, (CHANGES, None)))


def _as_yaml_value(value: object) -> object:
    if isinstance(value, Mapping):
        return from_mapping(value)
    if hasattr(value, "tolist"):  # NumPy's numbers and arrays.
        return _as_yaml_value(value.tolist())
    if value is None or isinstance(value, str | int | float):
        return value
    return list(map(_as_yaml_value, value)) if isinstance(value, Iterable) else str(value)


@lru_cache(maxsize=256)
def parse(content: bytes, file: str) -> Located:
    """Parse a file's keys. Callers share the result, so they must not change it."""
    if len(content) > MAX_BYTES:
        raise InputError(f"is over the limit of {MAX_BYTES:,} bytes", file)
    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = _plain_text(content.decode("utf-16" if is_utf16 else "utf-8-sig"))
        loader = BoundedLoader(text, file)
        root = loader.get_single_node()
        document = _DocumentBuilder(loader, file).build(root) if root else None
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        found = describe_character(
            error.object[error.start :][:1].decode("cp1252", errors="replace")
        )
        raise InputError(f"is not UTF-8 at {found}; save it as UTF-8", file, line) from None
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text, file) from None
    except yaml.reader.ReaderError as error:
        cause = f"is not valid YAML: remove {describe_character(text[error.position])}"
        raise InputError(cause, file, text.count("\n", 0, error.position) + 1) from None
    if not isinstance(document, Located):
        raise InputError("expected keys with values, such as `extends: baseline`", file, 1)
    return document


def _syntax_error(error: yaml.MarkedYAMLError, text: str, file: str) -> InputError:
    """Return the parser's complaint, or the likelier cause on its line or the one before."""
    lines = [*text.splitlines(), "", ""]
    number = min(error.problem_mark.line if error.problem_mark else 0, len(lines) - 1)
    for suspect in (number, max(number - 1, 0)):
        line = re.sub(r"(^|\s)#.*", "", lines[suspect])
        advice = None
        if "\t" in line:
            advice = "the line holds a tab; use spaces"
        elif re.match(r"\s*>", line):
            advice = "remove the '>' that mail puts before each line"
        elif re.search(r"[:\[,] *\*\S", line):
            advice = "put a name that begins with '*' in quotation marks"
        elif re.match(r"[ -]*\w+:[^\s]", line):
            advice = "put a space after the ':'"
        elif (odd := odd_character(line)) and not line.startswith("description:"):
            advice = f"the line holds {odd}"
        if advice:
            return InputError(f"is not valid YAML: {advice}", file, suspect + 1)
    return InputError(f"is not valid YAML: {error.problem}", file, number + 1)


class _DocumentBuilder:
    """Turns one file's YAML nodes into lists, plain values and Located mappings."""

    def __init__(self, loader: yaml.SafeLoader, file: str) -> None:
        self.loader, self.file = loader, file

    def build(self, node: yaml.Node, key: str = "") -> object:
        line = node.start_mark.line + 1
        if isinstance(node, yaml.SequenceNode):
            return [self.build(entry, key) for entry in node.value]
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, line)
        if node.tag.endswith((":int", ":float")) and re.match(r"[-+]?0\d|.*:", node.value):
            # YAML would read 0100 as 64, and 1:30 as 90.
            return int(node.value) if node.value.isdecimal() else node.value
        if node.tag.endswith(":str") and key != "description":
            return as_meant(node.value, key, is_quoted=bool(getattr(node, "style", None)))
        try:
            return self.loader.construct_object(node, deep=True)
        except (ValueError, LookupError, AttributeError):
            raise InputError(f"cannot read '{node.value}'", self.file, line) from None

    def _mapping(self, node: yaml.MappingNode, line: int) -> Located:
        mapping = Located(self.file, line)
        for key_node, value_node in node.value:
            key, key_line = str(key_node.value), key_node.start_mark.line + 1
            is_blank = value_node.tag.endswith(":null") and not value_node.value
            if is_blank and node.flow_style and mapping and re.match(r"\d", key):
                # Between braces, 1,200 is the number 1 and then a key 200.
                cause = (
                    f"the ',' before {key} ends the value; write a number with no ',' in it, "
                    "such as 1200 or 1.5, and several in brackets, such as [1, 2]"
                )
                raise InputError(cause, self.file, key_line, list(mapping)[-1])
            if is_blank and ":" in key:
                raise InputError("put a space after the ':'", self.file, key_line, key)
            if is_blank:
                mapping.blanks.add(key)
            if key in mapping:
                cause = f"is given twice; it is also on line {mapping.places[key][1]}"
                raise InputError(cause, self.file, key_line, key)
            mapping.places[key] = (self.file, key_line)
            mapping[key] = self.build(value_node, key)
        return mapping


def _plain_text(text: str) -> str:
    """Return the text with plain spaces, a hyphen for each bullet, and no invisible marks."""
    text = _SPACES.sub(" ", _INVISIBLE.sub("", text))
    text = (
        re.sub(r"(?<![ \t])[ \t]++(?=\r?$)", "", text, flags=re.MULTILINE) if "\t" in text else text
    )
    return re.sub(f"^( *)[{_DASHES}\u2022](?= )", r"\1-", text, flags=re.MULTILINE)


def as_meant(value: str, key: str, is_quoted: bool) -> str | int | float:
    """Return YAML's text without curly quotes or long dashes, or as the number that it is."""
    if not is_quoted and (curly := re.fullmatch(f"[{_CURLY}](.*)[{_CURLY}]", value)):
        value, is_quoted = curly[1], True
    if key in _FREE_TEXT:
        return value
    value = re.sub(f"[{_DASHES}]", "-", value)
    if is_quoted or not _NUMBER.fullmatch(value):
        return value
    return int(value) if value.lstrip("+-").isdigit() else float(value)


def describe_character(character: str) -> str:
    """Return the character with its name, as it may be invisible or look like another."""
    name = unicodedata.name(character, "control character").lower()
    shown = f"'{character}' " if character.isprintable() else ""
    return f"{shown}({name}, U+{ord(character):04X})"


def odd_character(text: str) -> str | None:
    """Describe the text's first character that is not ASCII, if it has one."""
    return next(
        (describe_character(character) for character in text if not character.isascii()), None
    )


def number_advice(value: object) -> str | None:
    """Return why text with digits in it is no number, by the character that is in the way."""
    if not isinstance(value, str) or not re.search(r"\d", value):
        return None
    if _NUMBER.fullmatch(value):
        return f"expected a number, found the text '{value}'; remove the quotation marks"
    stray = re.search(r"[^\d.+\- ]+", value) or re.search(r"(?<=.)[ +-]|\.(?=.*\.)", value)
    found = f", which holds '{stray[0]}'" if stray else ""
    return f"expected a plain number such as 1200 or 1.5, found '{value}'{found}"
