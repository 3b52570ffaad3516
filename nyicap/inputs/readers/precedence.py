"""Which rows count when several files give the same edition of a table.

A user's own rows come first, then NYISO's workbooks, then copies of the Gold Book's Section IV,
then every other file. Two files of the same standing may repeat each other, but not disagree.
"""

import re
from dataclasses import dataclass, replace

import polars as pl

from nyicap.errors import InputError, some
from nyicap.inputs.readers import notices
from nyicap.inputs.readers.names import spelt_like
from nyicap.inputs.readers.nyiso.unit_list import SECTION_IV
from nyicap.schemas.provenance import USERS_SOURCE
from nyicap.schemas.table import Table

#: Sources name these tables' rows differently, so a workbook replaces whole groups, by this column.
_COVERED_BY = {"generators": ("in_market",), "queue": ("status",)}
#: These tables are whole lists: to delete a row says that there is no such unit or project.
_LISTS = ("generators", "additions", "deactivations", "queue")


@dataclass(frozen=True)
class Part:
    """One edition of one table from one file."""

    file: str
    checksum: str
    source: str
    edition: str
    is_nyisos: bool
    frame: pl.DataFrame

    @property
    def is_users(self) -> bool:
        return self.source == USERS_SOURCE

    def without(self, rows: pl.DataFrame, columns: tuple[str, ...]) -> "Part":
        """Return the part without the rows that match one of these in the columns."""
        frame = self.frame.join(rows, columns, "anti", nulls_equal=True, maintain_order="left")
        return replace(self, frame=frame)


def in_force(parts: list[Part], table: Table) -> list[Part]:
    """Return the parts without copies, and without the rows that another file supersedes."""
    models = [part.frame for part in parts if not part.is_users]
    editions: dict[str, dict[str, Part]] = {}
    for part in sorted(parts, key=lambda part: (part.is_users, not part.is_nyisos)):
        if part.is_users:
            part = replace(part, frame=spelt_like(part.frame, models, table))
        editions.setdefault(part.edition, {}).setdefault(part.checksum, part)
    kept = [
        part
        for found in editions.values()
        for part in _edition_in_force(list(found.values()), table)
    ]
    return sorted((p for p in kept if p.frame.height), key=lambda part: (part.edition, part.file))


def why_unused(parts: list[Part], kept: list[Part]) -> dict[str, str]:
    """Return the reason for each file that `in_force` kept nothing of."""
    reasons = {}
    for part in (part for part in parts if all(other.file != part.file for other in kept)):
        rivals = [other for other in kept if other.edition == part.edition]
        if twin := next((other for other in rivals if other.checksum == part.checksum), None):
            reasons[part.file] = f"it is a copy of {twin.file}"
        else:
            how = "only repeat those of" if part.is_users else "give way to those of"
            files = some(other.file for other in rivals)
            reasons[part.file] = f"its rows of edition {part.edition} {how} {files}"
    return reasons


def replaced_rows(parts: list[Part], kept: list[Part], table: Table) -> list[notices.PassedOver]:
    """Return the rows that `in_force` dropped from files that it kept a part of."""
    in_use = {(part.file, part.edition): part.frame["file_row"] for part in kept}
    found = []
    for part in parts:
        left = in_use.get((part.file, part.edition))
        if left is not None and len(left) < part.frame.height:
            rivals = some(p.file for p in kept if p.edition == part.edition and p.file != part.file)
            reason = f"the same row of {table.name} is taken from {rivals}"
            rows = sorted(set(part.frame["file_row"]) - set(left))
            found += [notices.PassedOver(part.file, reason, row=row) for row in rows]
    return found


def _edition_in_force(parts: list[Part], table: Table) -> list[Part]:
    """Return the parts of one edition, each without the rows that a higher one replaces."""
    if table.name == "generators" and not any(part.frame["in_market"].any() for part in parts):
        cause = "lists only units outside the market; add Table III-2a of the same edition"
        raise InputError(cause, parts[0].file)
    if len(parts) == 1:
        return parts
    if table.name == "portfolios":
        cause = f"has the name of {parts[0].file}; rename one, as each file is a portfolio"
        raise InputError(cause, parts[1].file)
    if table.name == "deactivations":
        parts = _listed_once(parts)
    parts = [part for part in parts if not any(_revises(other, part) for other in parts)]
    covered_by = _COVERED_BY.get(table.name, table.key)
    workbooks = _without_repeats([part for part in parts if part.is_nyisos], table, covered_by)
    others = [part for part in parts if not part.is_nyisos and not part.is_users]
    copies = [part for part in others if part.source == SECTION_IV]
    others = [part for part in others if part.source != SECTION_IV]
    for workbook in workbooks:
        others = [part.without(workbook.frame, covered_by) for part in others]
    given, users = workbooks + others, []
    if table.name == "generators":
        given = _namesakes_apart(given)
    if copies and table.name == "additions":
        for part in given:  # Its projects are the same, but may be summed or named otherwise.
            _warn(copies[0], f"is read in place of {part.file}")
        given = []
    for index, copy in enumerate(copies):
        given, copies[index] = _overlay(given, copy, table)
    given += copies
    for user in (part for part in parts if part.is_users):
        given, user = _overlay(given, user, table)
        users.append(user)
    return given + users


def _revises(part: Part, other: Part) -> bool:
    """Return whether the first is a later Version-N of the same publication of NYISO's."""
    pattern = re.compile(r"(?:.*/)?(.+?)(?:[-_ ]version[-_ ]?(\d+))?\.\w+", re.IGNORECASE)
    new, old = pattern.fullmatch(part.file), pattern.fullmatch(other.file)
    if not (new and old and part.is_nyisos and other.is_nyisos):
        return False
    # A Gold Book's tables come in several workbooks of one edition; a market report in one.
    is_same = new[1].lower() == old[1].lower() or "month" in part.frame.columns
    return is_same and int(new[2] or 1) > int(old[2] or 1)


def _listed_once(parts: list[Part]) -> list[Part]:
    """Keep a unit that two of the Gold Book's tables list only in the first, the firmer."""
    first: dict[str, str] = {}
    for part in (part for part in parts if part.source == SECTION_IV):
        for unit, number in part.frame.select("unit", "gold_book_table").drop_nulls().iter_rows():
            first[unit] = min(number, first.get(unit, number))
    is_later = pl.col("gold_book_table") > pl.col("unit").replace_strict(
        first, default=None, return_dtype=pl.String
    )
    return [
        replace(p, frame=p.frame.remove(is_later)) if p.source == SECTION_IV else p for p in parts
    ]


def _without_repeats(
    workbooks: list[Part], table: Table, covered_by: tuple[str, ...]
) -> list[Part]:
    """Drop the rows that NYISO's workbooks repeat. Raise if two of them disagree."""
    if table.name == "peak_forecast":
        # The baseline's workbook sums up the other cases, whose own workbooks say more.
        detailed = [part.frame.filter(pl.col("locality") != "NYCA") for part in workbooks]
        for index, own in enumerate(detailed):
            for other in detailed:
                cases = other.join(own, "load_case", "anti")
                workbooks[index] = workbooks[index].without(cases, ("load_case",))
    kept: list[Part] = []
    for part in workbooks:
        for earlier in kept:
            part = part.without(earlier.frame, tuple(table.schema))
            if part.without(earlier.frame, covered_by).frame.height < part.frame.height:
                raise InputError(
                    f"differs from {earlier.file}, which is also NYISO's {part.edition} edition "
                    f"of {table.name}; remove one of them",
                    part.file,
                )
        kept.append(part)
    return kept


def _namesakes_apart(parts: list[Part]) -> list[Part]:
    """Rename each non-market unit that has a market unit's name in another file."""
    taken = [name for part in parts for name in part.frame.filter("in_market")["unit"]]
    is_taken = ~pl.col("in_market") & pl.col("unit").is_in(taken)
    name = pl.when(is_taken).then(pl.col("unit") + " (non-market)").otherwise("unit")
    return [replace(part, frame=part.frame.with_columns(unit=name)) for part in parts]


def _overlay(given: list[Part], user: Part, table: Table) -> tuple[list[Part], Part]:
    """Lay a user's file over others of its edition, and warn of what that changes.

    Return the others without the rows that it replaces, and it without the rows that it repeats.
    """
    key, kept, own = table.key or ("queue_position",), [], user
    for part in (part for part in given if part.frame.height):
        shared = part.frame.height - part.without(user.frame, key).frame.height
        if table.name in _LISTS and shared > part.frame.height / 2:
            # An edited copy: the rows that the user deleted must not come back.
            _warn(user, f"repeats most of {part.file}, so it is read in place of that file")
            continue
        own = own.without(part.frame, tuple(table.schema))
        kept.append(rest := part.without(own.frame, key))
        if replaced := part.frame.height - rest.frame.height:
            _warn(user, f"replaces {replaced} of the {part.frame.height} rows of {part.file}")
        if table.name in _LISTS and user.frame.height > shared:
            _warn(
                user,
                f"adds {user.frame.height - shared} rows to the {part.frame.height} of "
                f"{part.file}; if it lists the same units by other names, remove that file",
            )
    return kept, own


def _warn(user: Part, what: str) -> None:
    notices.warn(f"{user.file}: {what}")
