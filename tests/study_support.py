"""What the tests of studies and of theory share."""

# Makes a platoon of four of the examples `platoon_sine` and `platoon_stop`.
SHORT = {"fleet.count": 4, "groups[0].vehicles": [4], "disturbances[0].vehicle": 4}


def outages(messages):
    """Faults that lose just these of a counterexample's beacons."""
    return [
        {"kind": "outage", "senders": [m["sender"]], "receivers": [m["receiver"]]}
        | {"start": m["t"] - 0.01, "end": m["t"] + 0.01}
        for m in messages
    ]


def other_version(folder):
    """A folder that makes hybridring seem to be version 0.0.7 when it is first on the path."""
    (metadata := folder / "site/hybridring-0.0.7.dist-info").mkdir(parents=True)
    (metadata / "METADATA").write_text("Name: hybridring\nVersion: 0.0.7\n")
    return metadata.parent
