"""A beacon's way through the shared channel.

It waits in its station's queue (`queueing`), for its turn (`csma` or `sidelink`), and is then a frame on the
air (`air`), which each station in range receives or loses. `frames` joins these steps, and `busy_ratio`
measures the load that they make.
"""
