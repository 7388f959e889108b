"""The runs behind the tutorial's figure, against a separate solver that loses the same beacons."""

import pytest
from marks import slow
from platoon_stop_solver import least_gap
from support import logged, run


@pytest.mark.parametrize(
    ("law", "loss", "seed"),
    [
        ("path", 0.4, 1),
        slow("acc", 0.4, 1),
        slow("path", 0.6, 2),
        slow("ploeg", 0.4, 3),
        slow("ioannou", 0.6, 2),
    ],
)
def test_the_least_gap_under_loss_agrees_with_another_solver(law, loss, seed):
    result = run("platoon_stop", {"controller.law": law, "v2v.loss": loss, "seed": seed})
    sent = logged(result, "message_sent")
    lost = {(e["sender"], e["receiver"], round(10 * e["t"])) for e in sent if e["latency"] is None}
    assert result.summary["min_gap"] == pytest.approx(least_gap(law, lost, 20), abs=0.1)
