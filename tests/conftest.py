"""Settings for the whole suite, which keep it quick."""

import gc
import os
import sys

import pytest

# Before numpy is imported: the tests take every core already, and idle BLAS threads spin.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import forking


class _SysThatForks:
    def __getattr__(self, name):
        return forking.python() if name == "executable" else getattr(sys, name)


@pytest.fixture(scope="session", autouse=True)
def _workers_are_forks():
    """Those of a sweep that a test calls. `cli("sweep", ..., fresh=True)` starts new interpreters."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("hybridring.study.sweep.processes.sys", _SysThatForks())
        yield


def pytest_collection_finish():
    # By default the collector takes a tenth of the time, searching the same objects again and again.
    gc.freeze()
    gc.set_threshold(50_000)
