"""The output formats of particular tools: ping, fping, irtt, Wireshark, OMNeT++ and SUMO."""
