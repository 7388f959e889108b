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

CHANNELS = ("v2v", "coordinator")  # the tables that describe one
COORDINATOR = 0  # its number as a sender or receiver
CAM_SHORTEST, CAM_LONGEST = 0.1, 1.0  # T_GenCamMin and T_GenCamMax, s
_TRIGGER = "abs(command - sent_command) > 0.1 or since_sent >= 1"


class Latency(Table):
    model: str = "constant"


class ConstantLatency(Latency):
    value: Time = key(0.0, "Latency of every message, s.")


class UniformLatency(Latency):
    low: Time = key(0.0, "Minimum latency, s.")
    high: Time = key(..., "Maximum latency, s.")

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.high < self.low:
            raise KeyProblem("high", f"is below low; give at least {self.low:g}")
        return self


class NormalLatency(Latency):
    mean: Time = key(..., "Mean before truncation, s.")
    std: Period = key(..., "Standard deviation before truncation, s.")
    low: Time = key(0.0, "Lower bound at which the distribution is truncated, s.")
    high: Time | None = key(
        None, "Upper bound at which the distribution is truncated, s. By default there is none."
    )

    @model_validator(mode="after")
    def _has_mass(self) -> Self:
        if self.high is not None and self.high <= self.low:
            raise KeyProblem("high", f"is not above low; give more than {self.low:g}")
        if self.low > self.mean + 6 * self.std or (self.high or self.mean) < self.mean - 6 * self.std:
            raise KeyProblem("mean", "is over six standard deviations outside low..high; move it closer")
        return self


class SkewedLatency(Latency):
    mean: Period = key(..., "Mean of the latency (not of its logarithm), s.")
    std: Period = key(..., "Standard deviation of the latency, s.")


class TraceLatency(DataFile, Latency):
    order: Annotated[str, one_of("sequential", "resample", "timed")] = key(
        "sequential",
        'How samples are assigned to messages. `"sequential"` takes them in order, each link from its own '
        'offset. `"resample"` draws them at random. `"timed"` takes the sample nearest to the send time.',
    )
    start: Time | None = key(
        None, 'With `order = "timed"`, the time in the run at which the trace begins, s.'
    )
    scale: Positive = key(
        1.0, "Factor applied to every sample. Use 0.5 to turn a round-trip time into a one-way latency."
    )

    @model_validator(mode="after")
    def _starts_only_if_timed(self) -> Self:
        if self.start is not None and self.order != "timed":
            raise KeyProblem("start", 'applies only with order = "timed"; set that, or leave it out')
        return self


class Loss(Table):
    model: str = "bernoulli"


class BernoulliLoss(Loss):
    probability: Probability = key(0.0, "Probability that a message is lost.")

    @field_validator("probability", mode="before")
    @classmethod
    def _no_expression(cls, value: Any) -> Any:
        if isinstance(value, str) and {"t", "distance"}.intersection(words_of(value)):
            raise ValueError('is an expression; write loss = { model = "expression", probability = "..." }')
        return value


class GilbertElliottLoss(Loss):
    to_bad: Probability = key(..., "Probability per message of moving from the good state to the bad one.")
    to_good: Probability = key(..., "Probability per message of moving from the bad state to the good one.")
    loss_good: Probability = key(0.0, "Loss probability in the good state.")
    loss_bad: Probability = key(1.0, "Loss probability in the bad state.")


def _as_text(value: Any) -> Any:
    return repr(value) if type(value) in (int, float) else value


class ExpressionLoss(Loss):
    probability: Annotated[ExpressionText, BeforeValidator(_as_text)] = key(
        ..., "Probability that a message is lost, as an expression of `t` and, for beacons, `distance`."
    )


class Window(Table):
    start: Time = key(0.0, "Start time, s.")
    end: Time | None = key(None, "End time, s. By default it lasts to the end of the run.")

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.end is not None and self.end < self.start + limits.SHORTEST_PERIOD:
            raise KeyProblem("end", f"is not after start; give more than {self.start:g}")
        return self


Party = Annotated[int, BeforeValidator(whole(COORDINATOR, limits.VEHICLES))]


class Fault(Window):
    kind: str = "outage"
    senders: list[Party] | None = key(
        None, "The senders whose messages are affected, where 0 is the coordinator. By default, all."
    )
    receivers: list[Party] | None = key(None, "The receivers whose messages are affected. By default, all.")

    def affects(self, sender: int, receiver: int) -> bool:
        return (self.senders is None or sender in self.senders) and (
            self.receivers is None or receiver in self.receivers
        )


class DelayFault(Fault):
    delay: Time = key(..., "Added latency, s.")


class LossFault(Fault):
    probability: Probability = key(
        ..., "Probability that a message is lost, in addition to the channel's own loss."
    )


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
    ] = key(ConstantLatency(), "A latency model, or just a time for a constant latency.")
    loss: Annotated[
        SerializeAsAny[Loss], variant("model", LOSSES, default="bernoulli", shorthand="probability")
    ] = key(BernoulliLoss(), "A loss model, or just a probability for independent (Bernoulli) loss.")
    duplication: Probability = key(
        0.0, "Probability that a message arrives twice. The copy has its own latency."
    )
    faults: list[Annotated[SerializeAsAny[Fault], variant("kind", FAULTS)]] = key(
        [], "Outages, extra delay and extra loss, on chosen links and at chosen times."
    )


Neighbours = Annotated[int, BeforeValidator(whole(0, limits.NEIGHBOURS))]


class V2V(Channel):
    ahead: Neighbours = key(1, "Number of vehicles ahead whose beacons each vehicle receives.")
    behind: Neighbours = key(0, "Number of vehicles behind whose beacons each vehicle receives.")
    leader: Flag = key(
        False,
        "Whether each vehicle receives its platoon leader's beacons. A law turns on the links that it needs.",
    )
    policy: Annotated[str, one_of("periodic", "slotted", "cam", "event")] = key(
        "periodic",
        'When beacons are sent: `"periodic"`, `"slotted"` (members send in turn after their leader), '
        '`"cam"` (ETSI CAM generation rules) or `"event"` (whenever `when` is true).',
    )
    when: ExpressionText = key(
        "", 'With `policy = "event"`, the condition on which a vehicle sends a beacon.'
    )
    period: Period = key(
        0.1,
        "Time between beacons, or between checks of the CAM rules or of `when`, s. A CAM is sent only at a "
        "check, so the interval between CAMs can exceed 1 s if this period does not divide 1 s.",
    )
    phase: Annotated[str, one_of("aligned", "slotted", "random")] = key(
        "aligned",
        'How the vehicles\' beacons are offset within a period: `"aligned"` (all at once), `"slotted"` '
        '(spread evenly) or `"random"`. With `[radio]` the default is `"random"`.',
    )
    jitter: Time = key(0.0, "Maximum of a uniform random delay before each periodic beacon is sent, s.")
    timeout: Period | None = key(
        None,
        "Time without a new beacon after which a link is stale, s. The default is 0.5 s or 2.5 times the "
        "longest beacon interval, whichever is greater.",
    )

    max_age: Period | None = key(
        None, "Age on arrival above which a beacon is ignored, s. By default there is no limit."
    )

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
            raise KeyProblem("when", f'missing, and the "event" policy needs it; try "{_TRIGGER}"')
        if self.policy != "event" and self.when:
            raise KeyProblem("when", 'applies only with policy = "event"; set that, or leave it out or empty')
        return self


class Command(Table):
    at: Time = key(0.0, "Time at which the coordinator issues the command, s.")
    configuration: Annotated[str, one_of("single_platoon", "symmetric", "platoons")] = key(
        "single_platoon",
        'The formation: `"single_platoon"`, `"symmetric"` (every vehicle is a leader) or `"platoons"` (one '
        "for each of `leaders`).",
    )
    leaders: list[VehicleNumber] | None = key(
        None,
        "The platoon leaders. The default is vehicle n for a single platoon, and every vehicle for the "
        "symmetric formation.",
    )


class Coordinator(Channel):
    period: Period = key(0.5, "Time between retransmissions of each status and command, s.")
    timeout: Period | None = key(
        None,
        "Time without a message from the coordinator after which a waiting leader gives up, s. The default "
        "is 5 s or 10 periods, whichever is greater.",
    )
    transition: Annotated[str, one_of("paper", "gentle")] = key(
        "paper",
        'How a leader moves to its commanded headway: `"paper"` (at `relaxation_rate`) or `"gentle"` (at '
        "`headway_rate`, with bounds on acceleration and speed).",
    )
    commands: list[Command] = key(
        [],
        "The formation commands. Each replaces the previous one. Without any, the coordinator sends nothing.",
    )

    @property
    def commands_in_order(self) -> list[Command]:
        return sorted(self.commands, key=lambda command: command.at)

    @property
    def stale_after(self) -> float:
        return self.timeout or max(5.0, 10 * self.period)
