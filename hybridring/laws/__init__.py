"""The `Law` interface, and the laws that are built on it."""

from hybridring.laws import acc, consensus, follower_stopper, idm, ioannou, path, ploeg
from hybridring.laws.base import Law

BUILT_IN: dict[str, type[Law]] = {
    "ioannou": ioannou.Ioannou,
    "ploeg": ploeg.Ploeg,
    "acc": acc.Acc,
    "path": path.Path,
    "consensus": consensus.Consensus,
    "idm": idm.Idm,
    "follower_stopper": follower_stopper.FollowerStopper,
}
