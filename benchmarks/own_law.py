"""The default law again, brought as a user would bring it, so that both do the same work."""

from hybridring.laws.ioannou import Ioannou


class OwnLaw(Ioannou):
    pass
