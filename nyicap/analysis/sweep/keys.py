"""Find one number of a scenario by its dotted path, and put another value in its place."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from types import NoneType, UnionType
from typing import Annotated, NamedTuple, Self, Union, get_args, get_origin

from pydantic import BaseModel

from nyicap.errors import InputError, suggest
from nyicap.inputs.scenario import Scenario
from nyicap.inputs.scenario.base import Section
from nyicap.inputs.scenario.yaml_text import CHANGES, Located, from_mapping
from nyicap.market.periods import capability_year

#: An entry of a list can be called by the first of these that it has.
_LABELS = ("name", "technology", "bucket", "localities")


class _PathStep(NamedTuple):
    """A key or a place in a list, and what stands there."""

    at: str | int
    value: object
    kind: object
    #: What stands for it in a file that lacks it.
    blank: object = None


@dataclass(frozen=True)
class NumberKey:
    """Where a number stands in a scenario, with all that it extends folded in."""

    path: str
    steps: tuple[_PathStep, ...]

    @classmethod
    def find(cls, scenario: Scenario, path: str) -> Self:
        """Follow a path such as demand.0.add_load_mw. Raise unless it ends at a number."""
        words = [word.strip() for word in path.replace("[", ".").replace("]", "").split(".")]
        if not all(words):
            raise InputError(f"key: expected a path such as fleet.completion_pct, found '{path}'")
        steps: list[_PathStep] = []
        step, done = _PathStep("", scenario, Scenario), 0
        while done < len(words):
            try:
                step, used = _step_into(step, words[done:])
            except InputError as error:
                within = f"in `{'.'.join(words[:done])}`, " * bool(done)
                raise InputError(f"key {path}: {within}{error.cause}") from None
            if words[done].isdigit() and steps:
                _warn_if_inherited(".".join(words[:done]), steps[-1].value, step)
            steps.append(step)
            done += used
        if steps[0].at == "years":
            raise InputError(f"key {path}: the years are no number to vary; --year picks some")
        if not _is_number(step):
            inner = [f"{path}.{name}" for name, _ in _choices(step)]
            hint = f"; {suggest('', inner)}" if inner else ", so it cannot be varied"
            raise InputError(f"key {path}: is no number{hint}")
        return cls(path, tuple(steps))

    @property
    def is_whole(self) -> bool:
        """Whether it takes only whole numbers, as months of delay and years do."""
        return self.steps[-1].kind is not float

    @property
    def own_value(self) -> float | None:
        """The scenario's value or the default, if it has either."""
        value = self.steps[-1].value
        if isinstance(value, date):
            return None if value in (date.min, date.max) else capability_year(value)
        return value if isinstance(value, int | float) else None

    def replaced(self, document: Located, value: float) -> Located:
        """Return a scenario's merged files with this value, and leave those as they are."""
        changed = _replaced(document, self.steps, int(value) if value.is_integer() else value)
        assert isinstance(changed, Located)
        return changed


def _warn_if_inherited(path: str, entries: object, step: _PathStep) -> None:
    """Warn if a number picks another entry than it would in the last file that has some."""
    if isinstance(entries, tuple) and isinstance(step.value, Section):
        files = [entry.origin and entry.origin[0] for entry in entries]
        if (first := files.index(files[-1])) > int(step.at):
            logging.getLogger("nyicap").warning(
                f"{path}.{step.at} is the entry at {step.value.place} since inherited entries "
                f"count first. Those of {files[-1]} start at {path}.{first}."
            )


def _replaced(node: object, steps: Sequence[_PathStep], value: float) -> object:
    if not steps:
        return value
    (at, *_, blank), rest = steps[0], steps[1:]
    if isinstance(at, int):
        # A file may give a list of one as that one.
        entries = list(node) if isinstance(node, list) else [node]
        own = entries[at] if at < len(entries) else blank
        entries[at : at + 1] = [_replaced(own, rest, value)]
        return entries
    assert isinstance(node, Located)
    own = blank if node.get(at) is None else node[at]
    places = node.places if rest and at in node else node.places | {at: (CHANGES, None)}
    return Located(node.file, node.line, node | {at: _replaced(own, rest, value)}, places)


def _step_into(outer: _PathStep, words: list[str]) -> tuple[_PathStep, int]:
    """Return what the first words lead to, and how many it took, since a name may hold dots."""
    if outer.value is None and (_is_section(outer.kind) or get_origin(outer.kind)):
        raise InputError("the scenario has nothing; give it that section in its file first")
    choices = list(_choices(outer))
    for used in range(len(words), 0, -1):
        wanted = ".".join(words[:used]).replace(" ", "").lower()
        found = [step for name, step in choices if name.replace(" ", "").lower() == wanted]
        if len(places := sorted({str(step.at) for step in found})) > 1:
            raise InputError(f"several are called '{words[0]}'; say which: {', '.join(places)}")
        if found:
            return found[0], used
    if new := _new_step(outer, words):
        return new
    if not choices:
        is_list = isinstance(outer.value, tuple)
        cause = (
            "the scenario has no entry; add one to its file first"
            if is_list
            else "there are no keys"
        )
        raise InputError(cause)
    raise InputError(f"'{words[0]}' is unknown; {suggest(words[0], dict(choices))}")


def _choices(outer: _PathStep) -> Iterator[tuple[str, _PathStep]]:
    """Yield each way to call something within a section, a mapping or a list."""
    node, kinds = outer.value, get_args(outer.kind)
    if isinstance(node, BaseModel):
        for name, field in type(node).model_fields.items():
            key = field.alias or name
            if not field.exclude and not key.startswith("__"):
                yield key, _step(key, getattr(node, name, None), field.annotation)
    elif isinstance(node, Mapping):
        yield from ((str(key), _step(str(key), own, kinds[1])) for key, own in node.items())
    elif isinstance(node, tuple):
        for at, entry in enumerate(node):
            step = _step(at, entry, kinds[0])
            yield str(at), step
            if label := next(filter(None, (getattr(entry, name, None) for name in _LABELS)), None):
                yield (label if isinstance(label, str) else ",".join(label)), step


def _new_step(outer: _PathStep, words: list[str]) -> tuple[_PathStep, int] | None:
    """Return a place that the scenario leaves empty: a mapping's key, or a change to a plant."""
    node, kinds = outer.value, get_args(outer.kind)
    if isinstance(node, Mapping) and len(words) == 1 and _bare(kinds[1]) is float:
        return _step(words[0], None, kinds[1]), 1
    if not isinstance(node, tuple) or len(words) < 2 or words[0].isdigit():
        return None
    kind, name = _bare(kinds[0]), ".".join(words[:-1])
    if not (isinstance(kind, type) and issubclass(kind, BaseModel) and "name" in kind.model_fields):
        return None
    if {key for key, field in kind.model_fields.items() if field.is_required()} - {
        "name",
        words[-1],
    }:
        return None
    entry = kind.model_construct(name=name)
    return _PathStep(len(node), entry, kind, from_mapping({"name": name})), len(words) - 1


def _step(at: str | int, value: object, annotation: object) -> _PathStep:
    blank = list(value) if isinstance(value, tuple) else from_mapping({})
    return _PathStep(at, value, _bare(annotation), blank)


def _bare(annotation: object) -> object:
    """Return a type without its constraints, and without None."""
    if get_origin(annotation) in (Annotated, Union, UnionType):
        return _bare(next(each for each in get_args(annotation) if each is not NoneType))
    return annotation


def _is_section(kind: object) -> bool:
    return isinstance(kind, type) and issubclass(kind, BaseModel)


def _is_number(step: _PathStep) -> bool:
    """Say whether a file can hold a number here. `from` and `until` take a capability year."""
    return step.kind in (float, int) or (step.kind is date and step.at in ("from", "until"))
