"""Writing every draw to Parquet, block by block."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import product
from pathlib import Path
from uuid import uuid4

import numpy as np
import polars as pl

from nyicap.analysis.simulation.chunks import COST_USD, PRICE, SHORTFALL_MW, Chunk, ChunkResult
from nyicap.analysis.simulation.variables import BLOCK
from nyicap.errors import InputError
from nyicap.schemas.risk import SIMULATION_DRAWS


@contextmanager
def draws_file(path: Path | None, scenario: str) -> Iterator[Callable[[Chunk, ChunkResult], None]]:
    """Give a function that writes each chunk. The file appears only once it is whole."""
    if path is None:
        yield lambda chunk, result: None
        return
    if path.suffix.lower() != ".parquet" or path.is_dir():
        raise InputError("expected the name of a file that ends in .parquet", path)
    import pyarrow.parquet as pq

    partial = path.with_name(f".{uuid4().hex}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        schema = SIMULATION_DRAWS.empty().to_arrow().schema
        with partial.open("wb") as file, pq.ParquetWriter(file, schema) as writer:
            yield lambda chunk, result: writer.write_table(
                pl.concat(_rows(scenario, chunk, result)).to_arrow()
            )
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def _rows(scenario: str, chunk: Chunk, result: ChunkResult) -> Iterator[pl.DataFrame]:
    """Yield the draws block by block, so that the chunks' size leaves no trace."""
    places = [(season, name) for season in chunk.plan.seasons for name in chunk.plan.localities]
    cells = pl.DataFrame(places, schema=["season", "locality"], orient="row")
    for (index, block), year in product(enumerate(chunk.blocks), result):
        figures = result[year].kept[index]
        draws = pl.DataFrame({"draw": block * BLOCK + np.arange(figures.shape[-1])})
        by_draw = np.moveaxis(figures, -1, 1).reshape(len(figures), -1)
        yield SIMULATION_DRAWS.conform(
            draws.join(cells, how="cross", maintain_order="left_right").with_columns(
                scenario=pl.lit(scenario),
                year=year,
                price=by_draw[PRICE],
                consumer_cost_usd=by_draw[COST_USD],
                shortfall_ucap_mw=by_draw[SHORTFALL_MW],
            )
        )
