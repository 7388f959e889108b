"""A log's events, chosen by type, vehicle and time, or played back one by one."""
