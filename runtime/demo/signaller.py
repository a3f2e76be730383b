"""A stand-in signaller, who sets the first broadcast up and then does what the visitor leaves."""

from berthproof.runtime.console import views
from berthproof.runtime.demo.stage import Stage, Stopwatch
from berthproof.runtime.events import Arm, Caution, Confirm, Event, Record

BROADCAST = "DEMO1"
CAUTION_AFTER_SECONDS = 12
LEFT_TO_THE_VISITOR_SECONDS = 30  # a doubt, or a caution of the visitor's own broadcast
_GLANCE_SECONDS = 0.25


class Signaller:
    def __init__(self, stage: Stage) -> None:
        self._stage, self._service = stage, stage.service
        self._signals = stage.service.site.signals
        self._doubts: Stopwatch[str] = Stopwatch(stage)
        self._stands: Stopwatch[tuple[str, str, str, str]] = Stopwatch(stage)
        self._taking_over = True

    async def set_up(self) -> None:
        await self._do(Confirm("S109"))
        await self._do(
            Record(BROADCAST, "railhead", {"severity": "low", "location": "Whitechapel"})
        )
        await self._do(Arm(BROADCAST, ["0103"], "S109"))
        self._stage.remark(
            f"{BROADCAST} is played to each train in 0103. S109 is held until the train is warned."
        )

    async def run(self) -> None:
        while True:
            await self._confirm_approaches()
            await self._caution_drivers()
            await self._stage.wait(_GLANCE_SECONDS)

    async def _confirm_approaches(self) -> None:
        engine = self._service.engine
        doubted = [name for name, why in views.reasons(engine.machine).items() if why.doubt]
        stale = set(engine.state().stale)
        checkable = [
            signal.name
            for signal in self._signals
            if signal.name in doubted and all(map(stale.isdisjoint, signal.approach))
        ]
        self._taking_over &= bool(doubted)
        for name, age in self._doubts.ages(checkable).items():
            if self._taking_over:  # every start leaves every signal in doubt
                await self._do(Confirm(name))
            elif age >= LEFT_TO_THE_VISITOR_SECONDS:
                await self._do(Confirm(name))
                self._stage.remark(f"The stand-in signaller confirms the approach to {name}.")

    async def _caution_drivers(self) -> None:
        reasons = views.reasons(self._service.engine.machine)
        standing = [
            (signal.name, each.berth, each.train, each.broadcast)
            for signal in self._signals
            if signal.name in reasons
            for each in reasons[signal.name].approaching
            if each.train and each.stage != "warned" and each.berth == signal.approach[0][0]
        ]
        for (signal, berth, train, name), age in self._stands.ages(standing).items():
            patience = CAUTION_AFTER_SECONDS if name == BROADCAST else LEFT_TO_THE_VISITOR_SECONDS
            if age == 0:
                self._stage.remark(
                    f"{train} is held at {signal}, with no acknowledgement that counts. "
                    f"Caution the driver, or the stand-in signaller will in {patience} s."
                )
            elif age >= patience and await self._do(Caution(name, berth, train)):
                self._stage.remark(f"The stand-in signaller cautions {train} by voice.")

    async def _do(self, event: Event) -> bool:
        event.note = "the stand-in"
        (result,) = await self._service.submit([event], by="signaller")
        return result.accepted
