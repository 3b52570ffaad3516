"""Bringing a workspace's shipped files up to this release, without touching the user's own."""

import hashlib
import os
from dataclasses import dataclass, field
from pathlib import PurePosixPath

import yaml

from nyicap.errors import InputError
from nyicap.inputs.shipped import SHIPPED
from nyicap.warehouse.workspace import (
    MANIFEST,
    SETTINGS,
    ShippedRecord,
    Workspace,
    release_checksum,
    shipped_files,
    text_checksum,
)


@dataclass
class Upgrade:
    """What an upgrade does, by each file's path from the workspace."""

    #: The checksum of each file that the release has for this workspace.
    offered: dict[str, str]
    #: The files that it gets in another form than a new workspace does.
    adapted: dict[str, bytes]
    #: The word `added`, `replaced` or `removed` for each file that changes.
    changes: dict[str, str] = field(default_factory=dict)
    #: The reason for each file that stays different from this release's, or goes out of use.
    left: dict[str, str] = field(default_factory=dict)
    #: Why each scenario that ran before a forced upgrade now fails.
    broken: dict[str, str] = field(default_factory=dict)
    #: The folder with the old files in before/, and this release's of those left in new/.
    backup: str | None = None

    def contents(self) -> dict[str, bytes | None]:
        """Return the new bytes of each file that changes, or None for one that is removed."""
        return {
            file: None if change == "removed" else self.content(file)
            for file, change in self.changes.items()
        }

    def content(self, file: str) -> bytes:
        """Return a file's bytes as this release gives it to this workspace."""
        return self.adapted.get(file) or (SHIPPED / file).read_bytes()


def upgrade_notice(workspace: Workspace) -> str | None:
    """Return a sentence for the user if an upgrade would change the workspace."""
    if workspace.root == SHIPPED:
        return None
    shipped, record = shipped_files(), ShippedRecord.read(workspace.root)
    if record.release == release_checksum(shipped) or not _plan(workspace, shipped, record).changes:
        return None
    return (
        "An upgrade is available: this nyicap ships other inputs and scenarios than the workspace "
        "has. `nyicap init --upgrade` brings them, and leaves the files that you edited."
    )


def upgrade(workspace: Workspace, *, force: bool = False, dry_run: bool = False) -> Upgrade:
    """Upgrade the workspace, unless that would stop a scenario from running and is not forced."""
    if workspace.require().root == SHIPPED:
        raise InputError("this folder is nyicap's own source; upgrade it with Git", workspace.root)
    shipped, record = shipped_files(), ShippedRecord.read(workspace.root)
    plan = _plan(workspace, shipped, record)
    if plan.changes:
        _try_out(workspace, plan, record, force)
    if dry_run:
        return plan

    is_new = record.release != release_checksum(shipped)
    copies = {f"new/{file}": plan.content(file) for file in plan.left if file in shipped}
    for file in (file for file, change in plan.changes.items() if change != "added"):
        copies[f"before/{file}"] = (workspace.root / file).read_bytes()
    if copies and (plan.changes or is_new):
        plan.backup = workspace.new_backup("upgrade")
        for name, copy in copies.items():
            workspace.write(f"{plan.backup}/{name}", copy)
    for file, content in plan.contents().items():
        if content is None:
            (workspace.root / file).unlink()
        else:
            workspace.write(file, content)
    # Last, so that an upgrade that was cut short is offered again.
    files = {file: checksum for file, checksum in plan.offered.items() if file not in plan.left}
    files |= {file: record.files[file] for file in plan.left if file in record.files}
    workspace.write(MANIFEST, ShippedRecord(files, release_checksum(shipped)).to_bytes())
    return plan


def _plan(workspace: Workspace, shipped: dict[str, str], record: ShippedRecord) -> Upgrade:
    """Decide for each shipped file whether to add, replace, remove or leave it."""
    adapted = _provenance_without_users_files(workspace, shipped, record)
    checksums = {file: hashlib.sha256(content).hexdigest() for file, content in adapted.items()}
    plan = Upgrade(shipped | checksums, adapted)
    folders = {folder for file in record.files for folder in PurePosixPath(file).parents}
    deleted = {folder for folder in folders if not (workspace.root / folder).exists()}
    for file in sorted(shipped.keys() | record.files.keys()):
        path, old, new = workspace.root / file, record.files.get(file), plan.offered.get(file)
        if (now := text_checksum(path)) == new:
            continue
        if not os.path.lexists(path):
            if old and file not in SETTINGS:
                plan.left[file] = "you deleted it"
            elif deleted.intersection(PurePosixPath(file).parents):
                plan.left[file] = "you deleted its folder"
            else:
                plan.changes[file] = "added"
        elif path.is_symlink():
            plan.left[file] = "it is a link"
        elif now and now == old:
            plan.changes[file] = "replaced" if new else "removed"
        elif not old:
            plan.left[file] = "your own file has the name of a new one"
        elif not new:
            plan.left[file] = "you edited it, and it is no longer shipped"
        else:
            plan.left[file] = "you edited it" + ("" if new == old else ", and it has a new version")
    for file in plan.left:
        folder, _, name = file.rpartition("/")
        unlisted = [
            other.rpartition("/")[2]
            for other, change in plan.changes.items()
            if change == "added" and other.rpartition("/")[0] == folder
        ]
        if name == "provenance.yaml" and unlisted:
            plan.left[file] += (
                f". Until it lists {', '.join(unlisted)}, those count as your own and as assumed"
            )
    return plan


def _provenance_without_users_files(
    workspace: Workspace, shipped: dict[str, str], record: ShippedRecord
) -> dict[str, bytes]:
    """Return the provenance files that would credit a user's file for having a new one's name."""
    documents: dict[str, dict[str, object]] = {}
    for file in shipped.keys() - record.files.keys():
        folder, _, name = file.rpartition("/")
        provenance = f"{folder}/provenance.yaml"
        is_users = text_checksum(workspace.root / file) not in (None, shipped[file])
        if is_users and provenance in shipped and provenance != file:
            # As text, so that an edition 2024.10 does not become 2024.1.
            original = yaml.load((SHIPPED / provenance).read_bytes(), yaml.BaseLoader)
            document = documents.setdefault(provenance, original)
            listed = document.get("files") or {}
            listed = dict.fromkeys(listed) if isinstance(listed, list) else listed
            assert isinstance(listed, dict)
            document["files"] = {key: keys or None for key, keys in listed.items() if key != name}
    return {
        file: yaml.safe_dump(document, sort_keys=False, allow_unicode=True).encode()
        for file, document in documents.items()
    }


def _try_out(workspace: Workspace, plan: Upgrade, record: ShippedRecord, force: bool) -> None:
    """Take what would not work beside the user's files out of the plan, and check the rest."""
    from nyicap.warehouse.build.trial import trial_of
    from nyicap.warehouse.superseded import superseded_files

    with trial_of(workspace) as trial:
        while True:
            trial.stage(plan.contents())
            try:
                plan.broken = trial.broken()
            except InputError as error:
                plan.broken = {"every scenario": str(error)}
            files = {f"scenarios/{name}.yaml": cause for name, cause in plan.broken.items()}
            # A new input that an error names may clash with one that the user added earlier.
            clashes = {
                file: cause
                for file, change in plan.changes.items()
                for cause in plan.broken.values()
                if change == "added" and file.startswith("raw/") and file in cause
            }
            files = clashes or files
            if not (held := sorted(files.keys() & plan.changes.keys())):
                break
            for file in held:
                del plan.changes[file]
                plan.left[file] = f"the new one would not work here: {files[file]}"
        unedited = (plan.offered.keys() | record.files.keys()) - plan.left.keys()
        for file, how in superseded_files(workspace, trial.copy, unedited).items():
            plan.left[file] = f"{plan.left.get(file, 'it is your own')}, but {how}"
    if plan.broken and not force:
        causes = "".join(f"\n  {name}: {cause}" for name, cause in plan.broken.items())
        raise InputError(
            f"nothing was changed, since these would fail after the upgrade:{causes}\n"
            "Mend them first, or upgrade with --force and mend them afterwards."
        )
