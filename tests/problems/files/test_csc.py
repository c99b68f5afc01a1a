import struct

import numpy as np
import pytest

from posipoly.problems import QuadraticProgram, read_problem, write_problem

QP = QuadraticProgram([[2, 1], [1, 4]], [5, 6], [[0, 7]], [-np.inf], [8], r=9)
BYTES = b"".join(
    [
        b"posipoly csc 1\n\0",
        struct.pack("<4qd", 2, 1, 4, 1, 9),
        struct.pack("<3q4q4d", 0, 2, 4, 0, 1, 0, 1, 2, 1, 1, 4),
        struct.pack("<2d", 5, 6),
        struct.pack("<3qqd", 0, 0, 1, 0, 7),
        struct.pack("<2d", -np.inf, 8),
    ]
)


def test_its_bytes_are_as_the_manual_says(tmp_path):
    write_problem(QP, tmp_path / "p.csc")
    assert (tmp_path / "p.csc").read_bytes() == BYTES
    again = read_problem(tmp_path / "p.csc")
    assert (again.objective([1, 1]), again.slack(np.ones(2)).tolist()) == (24, [1])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (BYTES[:-1], "truncated"),
        (BYTES + b"\0", "goes on"),
        (BYTES.replace(b"csc 1", b"csc 2"), "later release"),
        (b"1,2,3", "not in posipoly's csc format"),
        (BYTES[:16] + struct.pack("<q", 2**60) + BYTES[24:], "damaged"),
        (BYTES[:80] + struct.pack("<q", 2) + BYTES[88:], "indices"),
    ],
)
def test_a_damaged_file_is_refused(tmp_path, content, message):
    (tmp_path / "p.csc").write_bytes(content)
    with pytest.raises(ValueError, match=message):
        read_problem(tmp_path / "p.csc")
