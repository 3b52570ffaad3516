"""Refuse a blank value, which would otherwise stand for a default such as "all of it"."""

import logging
from functools import lru_cache

from nyicap.errors import InputError
from nyicap.inputs.scenario.definition import Scenario
from nyicap.inputs.scenario.yaml_text import Located

#: The sections in which `null` drops a table or a driver, with the deepest level at which it does.
_DROPPABLE = {"inputs": 2, "uncertainty": 3}
_OPTIONAL = [name for name, field in Scenario.model_fields.items() if field.default is None]
#: Without one of these, a change applies to more than was meant.
_LIMITS = ("name", "zone", "technology", "category", "localities", "seasons", "icap_mw")


def check_blanks(document: Located, inherited: Located) -> None:
    """Check one file's keys, given what it inherits from the files that it extends."""
    for key in document:
        # A section that is neither given nor inherited is simply absent.
        is_absent = document[key] is None and inherited.get(key) is None
        if key != "description" and not (is_absent and key in _OPTIONAL):
            _check(document, key, (key,), is_change=False)


def _check(mapping: Located, key: str, path: tuple[str, ...], is_change: bool) -> None:
    value, name = mapping[key], ".".join(path)
    is_empty = value == [] or (isinstance(value, str) and not value.strip())
    may_be_null = path != ("inputs",) and len(path) <= _DROPPABLE.get(path[0], 0)
    place = mapping.places[key]
    if key in mapping.blanks and may_be_null:
        _warn(str(InputError("is blank, so it is taken for `null` and dropped", *place, name)))
    elif key in mapping.blanks or (is_empty and isinstance(value, str)):
        raise InputError("is blank; give it a value, or delete the key", *place, name)
    elif is_change and key in _LIMITS and (value is None or is_empty):
        raise InputError("is empty; give it a value, or delete the key to mean all", *place, name)
    elif isinstance(value, Located):
        for inner in value:
            _check(value, inner, (*path, inner), is_change)
    elif isinstance(value, list):
        for entry in value:
            if entry is None or entry == "":
                raise InputError("has a blank entry; fill it in or delete it", *place, name)
            for inner in entry if isinstance(entry, Located) else ():
                _check(entry, inner, (*path, inner), is_change=True)


@lru_cache(maxsize=256)
def _warn(message: str) -> None:
    """Log each message once, however often its scenario is loaded."""
    logging.getLogger("nyicap").warning("%s", message)
