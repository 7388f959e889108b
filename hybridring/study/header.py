"""A study folder's files, and `study.json`, which says what the study runs."""

import os
from pathlib import Path
from typing import Annotated, Any

import orjson
from pydantic import AfterValidator, BaseModel, Field, ValidationError

from hybridring import limits
from hybridring.errors import InputError
from hybridring.scenario.properties import checked_name
from hybridring.study.columns import clashing
from hybridring.study.design import Axis, Design

FORMAT = 1
HEADER, JOURNAL = "study.json", "rows.jsonl"
CSV, PARQUET, SUMMARY = "results.csv", "results.parquet", "summary.json"  # made from those two
NAME_A_STUDY = "name a folder that `hybridring sweep` wrote"


class Varied(BaseModel):
    key: str
    values: Annotated[list[Any], Field(min_length=1)]
    labels: list[bool | int | float | str]


class Header(BaseModel):
    format: Annotated[int, Field(ge=1, le=FORMAT)]
    versions: dict[str, str]
    scenario: dict[str, Any]
    vary: list[Varied]
    seeds: Annotated[int, Field(ge=1)]
    files: dict[str, str]  # the digest of each data file and law, by its path in the folder
    warnings: list[str] = []
    properties: list[Annotated[str, AfterValidator(checked_name)]] = []  # the user's own, of all cells

    @property
    def design(self) -> Design:
        return Design(self.scenario, [Axis(v.key, v.values, v.labels) for v in self.vary], self.seeds)


def is_study(path: str | os.PathLike[str]) -> bool:
    return os.path.isfile(Path(path) / HEADER)


def read_header(path: Path) -> Header:
    damaged = InputError(f"{path}: is damaged, or is not a hybridring study; {NAME_A_STUDY}")
    try:
        document = orjson.loads(path.read_bytes())
        version = document["format"]
        if type(version) is int and version > FORMAT:
            problem = f"format {version} is newer than format {FORMAT}, which this hybridring reads"
            raise InputError(f"{path}: {problem}; upgrade hybridring")
        header = Header.model_validate(document, strict=True)
    except (orjson.JSONDecodeError, KeyError, TypeError, ValidationError):
        raise damaged from None
    seeds = [header.scenario.get("seed"), *(x for v in header.vary if v.key == "seed" for x in v.labels)]
    if (
        limits.too_deep(document)
        or header.design.run_count > limits.SWEEP_RUNS
        or any(len(varied.labels) != len(varied.values) for varied in header.vary)
        or clashing(header.properties)
        or any(type(seed) is not int for seed in seeds)
    ):
        raise damaged
    return header
