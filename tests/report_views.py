"""Read a report's blocks as a reader sees them, without the cost of a browser."""

from nyicap.report.content import Beside, Cell, Charts, Label, Picker, TableBlock


def texts(value):
    if isinstance(value, str):
        yield value
    elif isinstance(value, tuple | list):
        for each in value:
            yield from texts(each)


class View:
    """What is on show once these choices are made. Any other control stays on its first choice."""

    def __init__(self, blocks, **choices):
        self.blocks = list(self._shown(blocks, choices))
        self.text = " ".join(texts(self.blocks))

    def _shown(self, blocks, choices):
        for block in blocks:
            if isinstance(block, Picker):
                names = [control.replace(" ", "_") for control in block.controls]
                view = next(
                    view
                    for key, view in block.views.items()
                    if all(choices.get(n, k) == k for n, k in zip(names, key, strict=True))
                )
                yield from self._shown(view, choices)
            elif isinstance(block, Beside):
                yield from self._shown([*block.left, *block.right], choices)
            else:
                yield block

    def of(self, kind, caption=""):
        found = (block for block in self.blocks if isinstance(block, kind))
        return [block for block in found if caption in getattr(block, "caption", "")]

    def series(self, title, caption=""):
        return next(c.figures[title] for c in self.of(Charts, caption) if title in c.figures)[
            "data"
        ]

    def traces(self, title, caption=""):
        return {trace["name"]: trace for trace in self.series(title, caption)}

    def cells(self, caption=""):
        return [row for table in self.of(TableBlock, caption) for row in table.rows]

    def rows(self, caption=""):
        """The first line of each cell."""
        return [
            [cell[0] if isinstance(cell, Cell | Label) else cell for cell in row]
            for row in self.cells(caption)
        ]


def sections(outline):
    chapters = (outline.front, *outline.appendix.values())
    return {section.id: section.blocks for chapter in chapters for section in chapter}
