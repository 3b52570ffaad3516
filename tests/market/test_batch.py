"""The kernel as machine code, against single auctions that Python clears."""

import os
import shutil
import subprocess
import sys
from dataclasses import replace

import numpy as np
from market.auctions import as_arrays, offers_of, random_auction, shuffled

from nyicap.inputs.shipped import SHIPPED
from nyicap.market.auction import Requirement
from nyicap.market.clearing import clear
from nyicap.market.nested import clear_batch


def test_each_auction_of_a_batch_equals_its_single_auction():
    for seed in range(150):
        requirements, offers, _ = shuffled(*random_auction(seed), seed)
        rng = np.random.default_rng(seed)
        mw = offers.mw * rng.choice([0, 0.5, 1, 1.3], (4, len(offers.mw)))
        price = offers.price * rng.choice([0, 0.5, 1, 2], mw.shape)
        tree, curves, area = as_arrays(requirements, offers)
        curves = curves[None].repeat(4, axis=0)
        names = "requirement_mw", "reference_price", "max_price"
        for name in names:
            curves[name] *= rng.choice([0.8, 1, 1.5], curves.shape)
        stages, sold_mw = clear_batch(tree, curves, area, price, mw)
        for at in range(4):
            own = [
                replace(curve, **{name: curves[name][at, i] for name in names})
                for i, curve in enumerate(requirements)
            ]
            single = clear(own, replace(offers, mw=mw[at], price=price[at]))
            np.testing.assert_allclose(sold_mw[at], single.awarded_mw, 1e-12, 1e-10)
            for name in ("price", "own_price", "cleared_ucap_mw", "awarded_ucap_mw"):
                expected = [getattr(single.areas[curve.name], name) for curve in own]
                np.testing.assert_allclose(
                    stages[name.replace("_ucap", "")][at], expected, 1e-12, 1e-10
                )


def test_an_auction_does_not_depend_on_its_batch():
    rng = np.random.default_rng(0)
    requirements = [Requirement("all", None, 900, 9, 150), Requirement("city", "all", 400, 9, 150)]
    offers = offers_of(*((f"o{i}", ("all", "city")[i % 2], 50, i // 2) for i in range(41)))
    tree, curves, area = as_arrays(requirements, offers)
    mw = offers.mw * rng.uniform(0.5, 1.5, (301, 41))

    def prices(mw):
        stages, _ = clear_batch(tree, curves[None].repeat(len(mw), 0), area, offers.price, mw)
        return stages["price"]

    assert len(np.unique(prices(mw))) > 20
    assert (np.vstack([prices(part) for part in np.split(mw, [0, 1, 78])]) == prices(mw)).all()


def test_kept_machine_code_is_renewed_when_a_function_that_it_calls_changes(tmp_path):
    shutil.copytree(SHIPPED / "nyicap", tmp_path / "nyicap")
    (tmp_path / "loop.py").write_text(
        "from nyicap.market.curves import price_share\n"
        "def share(excess): return price_share(1.2, excess)\n"
    )
    program = "import loop, nyicap.market.compiler as c; print(c.compiled(loop.share)(0.1))"
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}

    def share():
        return float(
            subprocess.check_output([sys.executable, "-B", "-c", program], cwd=tmp_path, env=env)
        )

    assert round(share(), 9) == 0.5 and list((tmp_path / "cache").rglob("*.nbc"))
    curves = tmp_path / "nyicap/market/curves.py"
    curves.write_text(curves.read_text().replace("return 1 - excess /", "return 2.0 - excess /"))
    assert round(share(), 9) == 1.5
