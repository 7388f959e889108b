"""The `[v2v]` and `[coordinator]` tables, and the channel keys that they share."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, SerializeAsAny, field_validator, model_validator

from hybridring import limits
from hybridring.expressions.syntax import words_of
from hybridring.fields import (
    DataFile,
    Flag,
    KeyProblem,
    Period,
    Positive,
    Probability,
    Table,
    Time,
    VehicleNumber,
    key,
    one_of,
    variant,
    whole,
)
from hybridring.scenario.constants import ExpressionText

COORDINATOR = 0  # its number as a sender or receiver
CAM_SHORTEST, CAM_LONGEST = 0.1, 1.0  # T_GenCamMin and T_GenCamMax, s
_TRIGGER = "abs(command - sent_command) > 0.1 or since_sent >= 1"


class Latency(Table):
    model: str = "constant"


class ConstantLatency(Latency):
    value: Time = key(0.0, "The latency, s.")


class UniformLatency(Latency):
    low: Time = key(0.0, "Least latency, s.")
    high: Time = key(..., "Greatest latency, s.")

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.high < self.low:
            raise KeyProblem("high", f"is below low; give at least {self.low:g}")
        return self


class NormalLatency(Latency):
    mean: Time = key(..., "Mean before truncation, s.")
    std: Period = key(..., "Standard deviation before truncation, s.")
    low: Time = key(0.0, "Lower truncation, s.")
    high: Time | None = key(None, "Upper truncation, s.")

    @model_validator(mode="after")
    def _has_mass(self) -> Self:
        if self.high is not None and self.high <= self.low:
            raise KeyProblem("high", f"is not above low; give more than {self.low:g}")
        if self.low > self.mean + 6 * self.std or (self.high or self.mean) < self.mean - 6 * self.std:
            raise KeyProblem("mean", "lies over six deviations outside low..high; move it closer")
        return self


class SkewedLatency(Latency):
    mean: Period = key(..., "Mean of the latency itself, s.")
    std: Period = key(..., "Its standard deviation, s.")


class TraceLatency(DataFile, Latency):
    order: Annotated[str, one_of("sequential", "resample", "timed")] = key(
        "sequential",
        '`"sequential"`: in order, each link from its own offset. `"resample"`: at random. `"timed"`: the '
        "sample nearest the time of sending.",
    )
    start: Time | None = key(None, 'With `"timed"`, when in the run the record begins, s.')
    scale: Positive = key(1.0, "Factor on every sample; 0.5 halves a round trip.")

    @model_validator(mode="after")
    def _starts_only_if_timed(self) -> Self:
        if self.start is not None and self.order != "timed":
            raise KeyProblem("start", 'acts only with order = "timed"; set that, or leave it out')
        return self


class Loss(Table):
    model: str = "bernoulli"


class BernoulliLoss(Loss):
    probability: Probability = key(0.0, "Chance that a message is lost.")

    @field_validator("probability", mode="before")
    @classmethod
    def _no_expression(cls, value: Any) -> Any:
        if isinstance(value, str) and {"t", "distance"}.intersection(words_of(value)):
            raise ValueError('is an expression; write loss = { model = "expression", probability = "..." }')
        return value


class GilbertElliottLoss(Loss):
    to_bad: Probability = key(..., "Chance per message of leaving the good state.")
    to_good: Probability = key(..., "Chance per message of leaving the bad state.")
    loss_good: Probability = key(0.0, "Chance of loss in the good state.")
    loss_bad: Probability = key(1.0, "Chance of loss in the bad state.")


def _as_text(value: Any) -> Any:
    return repr(value) if type(value) in (int, float) else value


class ExpressionLoss(Loss):
    probability: Annotated[ExpressionText, BeforeValidator(_as_text)] = key(
        ..., "Chance that a message is lost, as an expression of `t` and, for beacons, `distance`."
    )


class Window(Table):
    start: Time = key(0.0, "When it begins, s.")
    end: Time | None = key(None, "When it ends, s. Left out: it lasts.")

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.end is not None and self.end < self.start + limits.SHORTEST_PERIOD:
            raise KeyProblem("end", f"is not after start; give more than {self.start:g}")
        return self


Party = Annotated[int, BeforeValidator(whole(COORDINATOR, limits.VEHICLES))]


class Fault(Window):
    kind: str = "outage"
    senders: list[Party] | None = key(None, "Only messages from these; 0 is the coordinator. Left out: all.")
    receivers: list[Party] | None = key(None, "Only messages to these. Left out: all.")

    def affects(self, sender: int, receiver: int) -> bool:
        return (self.senders is None or sender in self.senders) and (
            self.receivers is None or receiver in self.receivers
        )


class DelayFault(Fault):
    delay: Time = key(..., "Added latency, s.")


class LossFault(Fault):
    probability: Probability = key(..., "Chance that a message is lost, on top of the channel's loss.")


LATENCIES: dict[str, type[Table]] = {
    "constant": ConstantLatency,
    "uniform": UniformLatency,
    "normal": NormalLatency,
    "lognormal": SkewedLatency,
    "gamma": SkewedLatency,
    "trace": TraceLatency,
}
LOSSES: dict[str, type[Table]] = {
    "bernoulli": BernoulliLoss,
    "gilbert_elliott": GilbertElliottLoss,
    "expression": ExpressionLoss,
}
FAULTS: dict[str, type[Table]] = {"outage": Fault, "delay": DelayFault, "loss": LossFault}


class Channel(Table):
    latency: Annotated[
        SerializeAsAny[Latency], variant("model", LATENCIES, default="constant", shorthand="value")
    ] = key(ConstantLatency(), "A latency table, or a bare time for a constant one.")
    loss: Annotated[
        SerializeAsAny[Loss], variant("model", LOSSES, default="bernoulli", shorthand="probability")
    ] = key(BernoulliLoss(), "A loss table, or a bare probability for Bernoulli loss.")
    duplication: Probability = key(0.0, "Chance that a message arrives twice, the copy with its own latency.")
    faults: list[Annotated[SerializeAsAny[Fault], variant("kind", FAULTS)]] = key(
        [], "Outages, added delays and added loss."
    )


Neighbours = Annotated[int, BeforeValidator(whole(0, limits.NEIGHBOURS))]


class V2V(Channel):
    ahead: Neighbours = key(1, "How many vehicles ahead each one listens to.")
    behind: Neighbours = key(0, "How many vehicles behind.")
    leader: Flag = key(False, "Whether it listens to its platoon's leader. A law turns on what it needs.")
    policy: Annotated[str, one_of("periodic", "slotted", "cam", "event")] = key(
        "periodic", '`"periodic"`, `"slotted"` (in turn after the leader), ETSI `"cam"` rules, or `"event"`.'
    )
    when: ExpressionText = key("", 'With `"event"`, the condition on which a vehicle sends.')
    period: Period = key(0.1, "Time between beacons, or between checks of the CAM rules or `when`, s.")
    phase: Annotated[str, one_of("aligned", "slotted", "random")] = key(
        "aligned", '`"aligned"`, `"slotted"` (spread evenly over a period) or `"random"`.'
    )
    jitter: Time = key(0.0, "Each periodic beacon leaves up to this late, uniformly, s.")
    timeout: Period | None = key(
        None, "Silence after which a link is stale, s. Left out: 0.5, or 2.5 longest intervals if more."
    )

    max_age: Period | None = key(None, "A beacon that is older on arrival is ignored, s. Left out: none is.")

    @property
    def stale_after(self) -> float:
        # A trigger has no longest interval of its own, so it is given that of the CAM rules.
        longest = max(CAM_LONGEST, self.period) if self.policy in ("cam", "event") else self.period
        return self.timeout or max(0.5, 2.5 * longest)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.jitter >= self.period:
            raise KeyProblem("jitter", f"must be less than the period, {self.period:g} s")
        if self.policy == "cam" and self.period > CAM_SHORTEST:
            raise KeyProblem("period", "the CAM rules are checked at least every 0.1 s; give 0.1 or less")
        if self.policy != "periodic" and self.jitter:
            raise KeyProblem("jitter", 'applies to periodic beacons only; remove it, or use phase = "random"')
        if self.policy == "event" and not self.when:
            raise KeyProblem("when", f'missing, and the "event" policy needs it; add one, as "{_TRIGGER}"')
        if self.policy != "event" and self.when:
            raise KeyProblem("when", 'acts only with policy = "event"; set that, or leave it out or empty')
        return self


class Command(Table):
    at: Time = key(0.0, "When the coordinator issues it, s.")
    configuration: Annotated[str, one_of("single_platoon", "symmetric", "platoons")] = key(
        "single_platoon", '`"single_platoon"`, `"symmetric"` or `"platoons"`.'
    )
    leaders: list[VehicleNumber] | None = key(
        None, "The leaders. Left out: vehicle n for a single platoon, all for symmetric."
    )


class Coordinator(Channel):
    period: Period = key(0.5, "Time between repeats of each status and command, s.")
    timeout: Period | None = key(
        None, "Silence after which a waiting leader gives up, s. Left out: 5, or 10 periods if more."
    )
    transition: Annotated[str, one_of("paper", "gentle")] = key("paper", '`"paper"` or `"gentle"`.')
    commands: list[Command] = key([], "Each replaces the one before. With none, the coordinator is silent.")

    @property
    def commands_in_order(self) -> list[Command]:
        return sorted(self.commands, key=lambda command: command.at)

    @property
    def stale_after(self) -> float:
        return self.timeout or max(5.0, 10 * self.period)
