"""Parse the YAML that users write within limits of time and memory, whatever it holds."""

from typing import NamedTuple

import yaml

from nyicap.errors import InputError

MAX_BYTES = 1_000_000
MAX_VALUES = 100_000
_MAX_DEPTH = 30
_MAX_VALUE_CHARACTERS = 4_000
_PROSE_KEYS = ("description", "note")


class _Extent(NamedTuple):
    """The size of a node once each alias within it is written out."""

    values: int
    characters: int
    depth: int


class BoundedLoader(yaml.SafeLoader):
    """A safe loader that raises InputError as soon as a document passes a limit.

    An alias counts as all that it stands for, since aliases multiply a short file without bound.
    """

    def __init__(self, text: str, file: str) -> None:
        if len(text) > MAX_BYTES:
            raise InputError(f"is over the limit of {MAX_BYTES:,} bytes", file)
        super().__init__(text)
        self._file, self._depth, self._values, self._characters = file, 0, 0, 0
        self._extents: dict[yaml.Node, _Extent] = {}

    def get_single_node(self) -> yaml.Node | None:
        try:
            return super().get_single_node()
        except (ValueError, OverflowError):  # From an escape such as \UFFFFFFFF.
            raise InputError("is not valid YAML", self._file, self.line + 1) from None

    def compose_node(self, parent: yaml.Node | None, index: object) -> yaml.Node:
        event: yaml.Event = self.peek_event()  # type: ignore[no-untyped-call]
        line = event.start_mark.line + 1 if event.start_mark else None
        self._depth += 1
        self._require_shallow(self._depth, line)
        node = super().compose_node(parent, index)  # type: ignore[arg-type]
        assert node
        self._depth -= 1
        if isinstance(parent, yaml.MappingNode) and index is None and not _is_scalar(node):
            raise InputError(
                "expected a word as the key, not a list or a mapping", self._file, line
            )
        if not isinstance(event, yaml.AliasEvent):
            self._extents[node] = self._measure(node, index, line)
            added = _Extent(1, len(node.value) if _is_scalar(node) else 0, 1)
        elif node in self._extents:
            added = self._extents[node]
        else:
            raise InputError(f"the alias *{event.anchor} lies within itself", self._file, line)
        self._require_shallow(self._depth + added.depth, line)
        self._values += added.values
        self._characters += added.characters
        if self._values > MAX_VALUES:
            raise InputError(f"holds over {MAX_VALUES:,} values", self._file, line)
        if self._characters > MAX_BYTES:
            raise InputError(f"its aliases make it over {MAX_BYTES:,} bytes", self._file, line)
        return node

    def _require_shallow(self, depth: int, line: int | None) -> None:
        if depth > _MAX_DEPTH:
            raise InputError(f"is nested over {_MAX_DEPTH} levels deep", self._file, line)

    def _measure(self, node: yaml.Node, key: object, line: int | None) -> _Extent:
        """Return the extent of a node whose children are measured. Raise for unusable text."""
        if not _is_scalar(node):
            is_mapping = isinstance(node, yaml.MappingNode)
            children = [each for pair in node.value for each in pair] if is_mapping else node.value
            values, characters, depths = zip(
                _Extent(1, 0, 0), *(self._extents[child] for child in children), strict=True
            )
            return _Extent(sum(values), sum(characters), 1 + max(depths))
        is_prose = getattr(key, "value", None) in _PROSE_KEYS and node.tag.endswith(":str")
        if len(node.value) > _MAX_VALUE_CHARACTERS and not is_prose:
            cause = f"holds a value of over {_MAX_VALUE_CHARACTERS:,} characters"
            raise InputError(cause, self._file, line)
        if any("\ud800" <= character <= "\udfff" for character in set(node.value)):
            raise InputError("has a \\u escape that stands for no character", self._file, line)
        return _Extent(1, len(node.value), 1)


def _is_scalar(node: yaml.Node) -> bool:
    return isinstance(node, yaml.ScalarNode)


def compose(text: str, file: str) -> yaml.Node | None:
    """Return a document's nodes, which keep their lines and their text as written."""
    try:
        return BoundedLoader(text, file).get_single_node()
    except yaml.YAMLError as error:
        raise syntax_error(error, file) from None


def syntax_error(error: Exception, file: str) -> InputError:
    """Return the parser's complaint, at its line if it gives one."""
    mark = getattr(error, "problem_mark", None)
    cause = f"is not valid YAML: {getattr(error, 'problem', None) or error}"
    return InputError(cause, file, mark.line + 1 if mark else None)
