"""The fields of the page's form, and how the text typed into one is read."""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from nyicap.errors import NyicapError, suggest
from nyicap.inputs.scenario.base import parse_month
from nyicap.inputs.scenario.yaml_text import as_meant, number_advice

_LONGEST_TEXT = 200


class FieldError(NyicapError):
    """Bad values on the page, each with its cause by the name of its field."""

    def __init__(self, causes: Mapping[str, str]) -> None:
        super().__init__(causes)
        self.causes = dict(causes)

    def __str__(self) -> str:
        return "; ".join(f"{name}: {cause}" for name, cause in self.causes.items())


class Slider(NamedTuple):
    least: float
    most: float
    step: float
    #: Where it stands while its field is blank.
    rest: float = 0


@dataclass(frozen=True)
class FormField:
    """A line of text. A blank field takes its default, or else changes nothing."""

    key: str
    label: str
    default: str = ""
    #: What a blank field shows in grey.
    hint: str = ""

    def read(self, text: str) -> object:
        """Return the value of text that is not blank, or raise ValueError with the cause."""
        if len(text) > _LONGEST_TEXT or not text.isprintable():
            raise ValueError(f"expected one line of at most {_LONGEST_TEXT} characters")
        return text


@dataclass(frozen=True)
class NumberField(FormField):
    """A number. The slider is for the hand: what is typed may lie beyond its ends."""

    unit: str = ""
    slider: Slider | None = None
    least: float = -math.inf
    most: float = math.inf

    def read(self, text: str) -> float:
        value = as_meant(str(super().read(text)), self.key, is_quoted=False)
        if isinstance(value, str):
            raise ValueError(number_advice(text) or f"expected a number, found '{text}'")
        if not self.least <= value <= self.most:
            raise ValueError(f"expected {self.least:,.0f} to {self.most:,.0f} {self.unit}")
        return value


@dataclass(frozen=True)
class MonthField(FormField):
    def read(self, text: str) -> date:
        return parse_month(as_meant(str(super().read(text)), self.key, is_quoted=False), 0)


@dataclass(frozen=True)
class ChoiceField(FormField):
    #: The words shown for each value.
    choices: Mapping[str, str] = field(default_factory=dict)

    def read(self, text: str) -> str:
        if text not in self.choices:
            raise ValueError(f"'{text}' is unknown; {suggest(text, filter(None, self.choices))}")
        return text


class FormRow:
    """The fields that describe one change. Each is named PREFIX.KEY in the page's address."""

    def __init__(self, prefix: str, fields: Sequence[FormField], typed: Mapping[str, str]) -> None:
        self.prefix, self.fields = prefix, fields
        self.texts = {f.key: typed.get(self.name(f.key), "").strip() or f.default for f in fields}
        self._values: dict[str, object] = {}
        #: By the field's name.
        self.mistakes: dict[str, str] = {}
        for each in fields:
            try:
                if text := self.texts[each.key]:
                    self._values[each.key] = each.read(text)
            except ValueError as error:
                self.mistakes[self.name(each.key)] = str(error)

    def name(self, key: str) -> str:
        return f"{self.prefix}.{key}" if self.prefix else key

    @property
    def is_filled(self) -> bool:
        return any(self.texts[each.key] != each.default for each in self.fields)

    def number(self, key: str) -> float | None:
        return value if isinstance(value := self._values.get(key), int | float) else None

    def month(self, key: str) -> date | None:
        return value if isinstance(value := self._values.get(key), date) else None

    def error(self, key: str, cause: str) -> FieldError:
        return FieldError({self.name(key): cause})

    def required(self, key: str) -> str:
        if not self.texts[key]:
            raise self.error(key, "is needed")
        return self.texts[key]


class ScenarioEntry(NamedTuple):
    """One entry of a list of changes in a scenario file."""

    #: The list's dotted key, such as fleet.exits.
    section: str
    #: A key whose value is None is left out.
    keys: dict[str, object]
    #: The field that a fault is shown beside, unless it concerns a key that has its own.
    field_key: str


@dataclass(frozen=True)
class FieldGroup:
    """One kind of change: its fields, and the entries that a row of them stands for."""

    key: str
    title: str
    help: str
    fields: Sequence[FormField]
    entries: Callable[[FormRow], Iterator[ScenarioEntry]]
    #: The words on the button that adds a row. Without them the group has one row.
    add_label: str = ""

    def rows(self, typed: Mapping[str, str]) -> list[FormRow]:
        if not self.add_label:
            return [FormRow(self.key, self.fields, typed)]
        found = (re.fullmatch(rf"{self.key}\.([1-9][0-9]{{0,2}})\.\w+", name) for name in typed)
        numbers = sorted({int(match[1]) for match in found if match})
        return [FormRow(f"{self.key}.{number}", self.fields, typed) for number in numbers]

    @property
    def new_row(self) -> FormRow:
        """The row that the page copies, with # for its number."""
        return FormRow(f"{self.key}.#", self.fields, {})
