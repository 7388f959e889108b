"""What a user may say about a data file: the options of `inspect`, and the keys beside `file`."""

from dataclasses import dataclass

Column = str | int | None  # a name, or a number counted from 1


@dataclass(frozen=True)
class Choices:
    column: Column = None
    unit: str | None = None
    time_column: Column = None
    time_unit: str | None = None
    period: float | None = None
    sheet: str | int | None = None
    sent: Column = None
    received: Column = None
    sequence: Column = None
    offset: float | None = None
    sender: str | int | None = None
    receiver: str | int | None = None
    vehicle_id: str | int | None = None
    sender_column: Column = None
    receiver_column: Column = None

    def given(self, *keys: str) -> list[str]:
        return [key for key in keys if getattr(self, key) is not None]
