"""Times one job at a time. It keeps worker processes loaded and warm, and replaces lost ones."""

import math

from ..judging import Outcome, failed_run
from ..results import provenance
from .alarm import OFF_CLOCK_SECONDS
from .contenders import Contender
from .jobs import Job, Limits, Traits
from .process import WorkerLostError, WorkerProcess

_LOAD_SECONDS = 120.0


class Runner:
    """Built-in solvers share a worker. A user's function has its own, whatever its parameters."""

    def __init__(self) -> None:
        self._workers: dict[tuple, WorkerProcess] = {}
        self._loaded: dict[Contender, tuple[WorkerProcess, Traits]] = {}
        self._warm: dict[Contender, WorkerProcess] = {}
        self._never_warm: set[Contender] = set()
        self._yielding: set[Contender] = set()
        self._stopped = False

    def traits(self, contender: Contender, limits: Limits) -> Traits:
        """What its signature shows, without calling it."""
        return self._load(contender, limits)[1]

    def load(self, contender: Contender, limits: Limits) -> Traits:
        """That a function returns a generator shows only when it is called."""
        self._warm_worker(contender, limits)
        traits = self.traits(contender, limits)
        if contender in self._yielding:
            return traits._replace(takes_max_iterations=True, stepwise=True)
        return traits

    def _load(self, contender: Contender, limits: Limits) -> tuple[WorkerProcess, Traits]:
        owner = (contender.source, contender.function, contender.pickled, limits.threads)
        worker = self._workers.get(owner)
        if worker is None or not worker.alive:
            if self._stopped:
                raise ValueError("the run has been stopped")
            if worker is not None:
                worker.close()
            worker = self._workers[owner] = WorkerProcess(limits.threads)
        if self._loaded.get(contender, (None,))[0] is not worker:
            try:
                reply = worker.ask(("load", contender), _LOAD_SECONDS, math.inf)
            except WorkerLostError as error:
                reply = error.detail
            if isinstance(reply, str):
                raise ValueError(f"cannot load {contender.name}: {reply}")
            self._loaded[contender] = worker, reply
        return self._loaded[contender]

    def run(self, job: Job) -> Outcome:
        limits = job.limits
        grace = 0.1 * limits.seconds + 0.5  # so that a solver that watches the clock can report
        try:
            worker = self._warm_worker(job.contender, limits)
            return worker.ask(("solve", job, grace), OFF_CLOCK_SECONDS, limits.memory)
        except WorkerLostError as error:
            outcome = failed_run(error.kind, error.detail)
            if error.kind == "timed out":
                seconds = limits.seconds + grace
                outcome = failed_run(
                    error.kind, f"timed out: killed after {seconds:.3g} s", seconds
                )
        except ValueError as error:
            outcome = failed_run("raised", str(error))
        outcome.provenance = provenance() | {"threads": limits.threads}
        return outcome

    def _warm_worker(self, contender: Contender, limits: Limits) -> WorkerProcess:
        """A user's function first gets a tiny problem, off the clock, to compile itself on."""
        worker = self._load(contender, limits)[0]
        if (
            contender.built_in
            or contender in self._never_warm
            or self._warm.get(contender) is worker
        ):
            return worker
        try:
            request = ("warm_up", contender, limits, 2 * limits.seconds + 2)
            if worker.ask(request, OFF_CLOCK_SECONDS, limits.memory):
                self._yielding.add(contender)
        except WorkerLostError:  # that must not spoil the rows of real problems
            self._never_warm.add(contender)
            return self._load(contender, limits)[0]
        self._warm[contender] = worker
        return worker

    def stop(self) -> None:
        """Kill the workers from another thread."""
        self._stopped = True
        for worker in list(self._workers.values()):
            worker.kill()

    def close(self) -> None:
        for worker in self._workers.values():
            worker.close()
        self._workers.clear()
