"""The margin of one key at each value of a second."""

from collections.abc import Mapping
from typing import Any

from hybridring.errors import InputError
from hybridring.runs.progress import Progress, part_of
from hybridring.scenario.overrides import Overrides, split_key
from hybridring.scenario.schema import Scenario
from hybridring.study.cells import grid_cells, merged_remarks
from hybridring.study.margin import Question, Search
from hybridring.study.margin.result import Margins
from hybridring.study.margin.warnings import DISAGREE


def margins(
    scenario: Scenario,
    question: Question,
    over: Mapping[str, Any],
    progress: Progress | None = None,
    settings: Overrides | None = None,
) -> Margins:
    """`settings` are the overrides that made `scenario`, which must stay in force."""
    if not isinstance(over, Mapping) or len(over) != 1:
        raise InputError("--over: takes one key with its values, such as controller.headway=0.3:1:0.1")
    key, (second,) = question.key, over
    if split_key(second)[: len(split_key(key))] == split_key(key):
        raise InputError(f"--over {second}: the search over {key} would overwrite it; name another key")
    cells, without_effect = grid_cells(scenario, over, settings)
    searches = [Search(cell, question) for _, cell in cells]
    found = [
        search.run(part_of(progress, done / len(cells), (done + 1) / len(cells)))
        for done, search in enumerate(searches)
    ]
    labels = [values for values, _ in cells]
    warnings = merged_remarks(labels, (one.warnings for one in found)) + without_effect
    warnings.sort(key=lambda warning: DISAGREE not in warning)
    return Margins(key, question.property, second, [values[second] for values in labels], found, warnings)
