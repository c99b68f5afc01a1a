"""`posipoly list`, `posipoly export` and `posipoly compile`."""

from argparse import Namespace

from ..core import COMPILER
from ..problems import PROBLEMS, get_problem, write_problem
from ..problems.files import open_problem
from ..solvers import SOLVERS
from .display import check_writable, note, printable, show_table, warnings_as_notes


def list_command(_: Namespace) -> int:
    problems, solvers = [], []
    for name in PROBLEMS.names():
        if name in PROBLEMS:
            sizes = [f"{size:,}" for size in get_problem(name).shape]
            problems.append([name, PROBLEMS[name].origin, PROBLEMS[name].description, *sizes])
        else:
            problems.append([name, "plug-in", PROBLEMS.plugins()[name].value, "", "", ""])
    for name in SOLVERS.names():
        if name in SOLVERS:
            entry = SOLVERS[name]
            solvers.append([name, entry.origin, entry.description, ", ".join(entry.parameters)])
        else:
            solvers.append([name, "plug-in", SOLVERS.plugins()[name].value, ""])
    show_table(["problem", "from", "what", "K", "N", "C"], problems, left=3)
    show_table(["solver", "from", "what", "parameters"], solvers, left=4)
    print("Override parameters after a colon: sine-n5:C=400,K=30 or douglas-rachford:step=10")
    print("In run, a parameter also takes a range or a list: C=10..1000 or step=1,10,100")
    print("A peer also takes the options of its library, as in osqp:rho=1,polishing=False")
    print("With the package qpsolvers, qpsolvers:NAME is any solver that it finds installed.")
    print(
        "Polynomial problems use the orthonormal Legendre basis by default. The paper's\n"
        "figures fit the classical one, which changes the problem where K < N. Ask for it as in\n"
        "gaussian-10d-n8:basis=classical,C=2000"
    )
    return 0


def compile_command(_: Namespace) -> int:
    COMPILER.compile_all()
    if not COMPILER.has_stored_all():
        note("posipoly: the code could not be kept; set NUMBA_CACHE_DIR to a writable folder")
        return 1
    print("The solvers are compiled for this machine.")
    return 0


def export_command(arguments: Namespace) -> int:
    check_writable(arguments.out, arguments.problem)
    with warnings_as_notes():
        write_problem(open_problem(arguments.problem), arguments.out, reduced=arguments.reduced)
    print(printable(f"Wrote {arguments.out}"))
    return 0
