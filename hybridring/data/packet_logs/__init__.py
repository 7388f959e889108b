"""From a log of packets to a latency trace: its links, sequence numbers and losses."""
