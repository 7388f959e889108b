"""The `Law` interface, and the laws that are built on it."""

from hybridring.laws import follower_stopper, idm, ioannou, ploeg
from hybridring.laws.base import Law

BUILT_IN: dict[str, type[Law]] = {
    "ioannou": ioannou.Ioannou,
    "ploeg": ploeg.Ploeg,
    "idm": idm.Idm,
    "follower_stopper": follower_stopper.FollowerStopper,
}
