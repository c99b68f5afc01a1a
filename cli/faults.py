"""`posipoly fuzz` and `posipoly shrink`."""

import time
from argparse import Namespace
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from ..core import positive_number, unknown, usable_memory, whole_number
from ..harness import SUITE_TOLERANCE, one_solver, open_problems
from ..harness.faults import (
    FAMILIES,
    Campaign,
    Failure,
    Group,
    Model,
    Shrinker,
    Trial,
    cure_of,
    write_fault,
)
from ..harness.workers import Limits, Runner
from .display import check_writable, note, printable, progress_bar, show_table, warnings_as_notes
from .sweeps import replay_command

_INTERRUPTED = 130
_TITLES = {
    "wrong": "Wrong claims",
    "error": "Errors in place of an answer",
    "unfinished": "Gave up or ran out of time",
}
_EXCUSES = {
    "near miss": "The miss was not gross",
    "not judged": "There was nothing to judge",
    "badly scaled": "It made no claim on a badly scaled problem",
    "ill-posed": "The status hangs on the last digits of the data",
    "not repeated": "It did not happen twice running",
}


@contextmanager
def _trial(arguments: Namespace) -> Iterator[Trial]:
    check_writable(arguments.out / "fault.md")
    positive_number("--shrink-limit", arguments.shrink_limit)
    spec = one_solver(arguments.solver)
    memory = arguments.memory_limit
    limits = Limits(
        seconds=arguments.time_limit,
        memory=usable_memory()
        if memory is None
        else 1e9 * positive_number("--memory-limit", memory),
        threads=arguments.threads,
        iterations=arguments.max_iterations,
    )
    tolerance = SUITE_TOLERANCE if arguments.tolerance is None else arguments.tolerance
    with closing(Runner()) as runner:
        yield Trial(spec, runner, tolerance, limits)


def fuzz_command(arguments: Namespace) -> int:
    count = whole_number("--count", arguments.count, 1)
    seed = whole_number("--seed", arguments.seed, 0)
    if arguments.family not in FAMILIES:
        raise unknown("family", arguments.family, FAMILIES)
    with _trial(arguments) as trial:
        campaign = Campaign(trial, seed, arguments.family, arguments.solvable_only)
        started = time.perf_counter()
        is_interrupted = not _draw(campaign, count)
        seconds = time.perf_counter() - started
        groups = sorted(campaign.groups.values(), key=lambda group: -group.kinds.total())
        pages: dict[Path, Group] = {}
        for group in groups:
            page, is_interrupted = _shrink_and_write(arguments, trial, group, is_interrupted)
            if page in pages:  # two groups have shrunk to one case
                group.kinds += pages[page].kinds
            pages[page] = group
    groups = list(pages.values())
    _show_groups(pages)
    _show_others(campaign)
    faults = {0: "No fault was", 1: "1 fault was"}.get(len(groups), f"{len(groups)} faults were")
    print(
        printable(
            f"{trial.spec.shown} was right on {campaign.right:,} of {campaign.judged:,} problems "
            f"at {trial.tolerance:g}, in {seconds:.1f} s. {faults} found."
        )
    )
    if groups:
        print(printable(f"To try them again: {_replay(arguments, trial, arguments.out)}"))
    if any(group.example.case.status != "solved" for group in groups if _gave_up(group)):
        print("If the solver detects no infeasibility by design, add --solvable-only.")
    return _INTERRUPTED if is_interrupted else int(bool(groups))


def _gave_up(group: Group) -> bool:
    return group.example.sort == "unfinished"


def _draw(campaign: Campaign, count: int) -> bool:
    """Returns whether it has come to its end."""
    try:
        with progress_bar() as progress:

            def tell() -> None:
                progress(campaign.judged, count, f"faults so far: {len(campaign.groups)}")

            campaign.run(count, tell)
            campaign.join_groups()
    except KeyboardInterrupt:
        note("Interrupted. The faults so far are written as they are.")
        return False
    return True


def _shrink_and_write(
    arguments: Namespace, trial: Trial, group: Group, is_interrupted: bool
) -> tuple[Path, bool]:
    """The group's example becomes the shrunk one. Returns its page, and whether to stop."""
    shrinker = Shrinker(trial, group.example, arguments.shrink_limit, group.cause)
    cure = group.cause if is_interrupted else None
    try:
        if not is_interrupted:
            with progress_bar() as progress:
                calls = trial.calls
                shrinker.run(
                    lambda model: progress(trial.calls - calls, 0, f"shrinking: {_sizes(model)}")
                )
            if shrinker.is_late:
                note(
                    f"Shrinking was stopped after {arguments.shrink_limit:g} s, by --shrink-limit."
                )
            elif shrinker.best.kind != "timed out":
                cure = cure_of(trial, shrinker.best, first=filter(None, [group.cause]))
    except KeyboardInterrupt:
        note("Interrupted. The smallest case so far is kept.")
        is_interrupted = True
    group.example = shrinker.best
    group.cause = cure
    page = write_fault(
        arguments.out,
        trial,
        shrinker.best,
        cure,
        replay=lambda file: _replay(arguments, trial, file),
        can_run=not is_interrupted,
    )
    return page, is_interrupted


def _sizes(model: Model) -> str:
    return f"n={len(model.q):,}, m={len(model.G):,}"


def _sizes_and_numbers(model: Model) -> str:
    return f"{_sizes(model)} and {len(model.numbers()):,} non-zeros with q and the sides"


def _replay(arguments: Namespace, trial: Trial, problems: Path) -> str:
    return replay_command(arguments, problems, trial.tolerance, trial.limits.seconds)


def _show_groups(pages: dict[Path, Group]) -> None:
    for sort, title in _TITLES.items():
        rows = [
            [
                str(page),
                group.cause.name if group.cause else "-",
                f"{group.kinds.total():,}",
                str(len(group.example.case.model.q)),
                str(len(group.example.case.model.G)),
            ]
            for page, group in pages.items()
            if group.example.sort == sort
        ]
        if rows:
            show_table(["report", "likely cause", "problems", "n", "m"], rows, title, left=2)


def _show_others(campaign: Campaign) -> None:
    rows = [
        [_EXCUSES[excuse], kind, f"{count:,}"]
        for (excuse, kind), count in sorted(campaign.others.items())
    ]
    if rows:
        show_table(["why", "finding", "problems"], rows, "Not counted as faults", left=2)


def shrink_command(arguments: Namespace) -> int:
    with warnings_as_notes():
        problem, *others = open_problems(arguments.problem)
        if others:
            raise ValueError(f"{arguments.problem} names {len(others) + 1} problems; name one")
        model = Model.of(problem)
    with _trial(arguments) as trial:
        failure = trial.failure(trial.case(model))
        if (reason := _why_not(trial, failure)) or failure is None:
            print(printable(f"There is nothing to shrink on {problem.name}: {reason}."))
            return 0
        print(
            printable(f"{problem.name} has {_sizes_and_numbers(model)}: {failure.detail}"),
            flush=True,
        )
        group = Group(failure, cause=None)
        page, is_interrupted = _shrink_and_write(arguments, trial, group, is_interrupted=False)
    print(f"After {trial.calls:,} calls it has {_sizes_and_numbers(group.example.case.model)}.")
    if not group.example.case.is_well_posed:
        print("Exact arithmetic has not shown this case to be well posed.")
    print(printable(f"Wrote {page}"))
    return _INTERRUPTED if is_interrupted else 1


def _why_not(trial: Trial, failure: Failure | None) -> str:
    """Why it is no fault. It is empty if it is one."""
    if failure is None:
        return f"{trial.spec.shown} passes at {trial.tolerance:g}"
    if failure.sort == "not judged":
        return failure.detail
    if failure.sort == "near miss" or not trial.is_confirmed(failure):
        return f"the miss is not gross at the tolerance {trial.tolerance:g} ({failure.detail})"
    return "" if trial.again(failure) else f"it did not happen twice running ({failure.detail})"
