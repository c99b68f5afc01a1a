"""The paper's closing question: does Douglas-Rachford with a well-chosen step beat r-FISTA?"""

import numpy as np
import pandas as pd

RIVALS = ("r-fista", "douglas-rachford-tuned", "douglas-rachford")


def answer(times: pd.DataFrame) -> str:
    """From a results table in which both ran to the same certificate."""
    ours, paper = (times[times["solver"] == s].set_index("problem") for s in RIVALS[1::-1])
    both = ours["passed"] & paper["passed"]
    only_ours, only_paper = (ours["passed"] & ~both).sum(), (paper["passed"] & ~both).sum()
    texts, details = [], []
    for column, noun in (("iterations", "iterations"), ("seconds", "time")):
        ratios = (ours[column][both] / paper[column][both]).astype(float)
        wins, losses = (ratios < 1).sum() + only_ours, (ratios >= 1).sum() + only_paper
        verdict = "yes" if wins and not losses else "mostly" if wins > losses else "no"
        texts.append(f"In {noun}: {'sometimes' if verdict == 'no' and wins else verdict}.")
        mean = np.exp(np.log(ratios).mean())
        details.append(f"{noun} on {(ratios < 1).sum()} (geometric mean ratio {mean:.2f})")
    return (
        f"{' '.join(texts)} Of the {both.sum()} problems that both finish, the self-tuning variant "
        f"is ahead in {details[0]} and in {details[1]}. It alone finishes {only_ours} more, "
        f"r-FISTA alone {only_paper}, and neither {(~ours['passed'] & ~paper['passed']).sum()}."
    )
