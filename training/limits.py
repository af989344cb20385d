"""Shows what the rule table gives on the training records, each scored by networks that did not learn from it.

The limits on the networks' scores were chosen here. Try others with `python -m training.limits CODE=LIMIT ...`.
"""

import sys
from collections import Counter
from collections.abc import Mapping

import numpy as np
from sklearn.metrics import f1_score, roc_auc_score

from benchmarks import records
from cardiophase.analysis.light import Verdict, judge, unread
from cardiophase.analysis.oscillation import Oscillation
from cardiophase.analysis.rhythm import CLASSES
from cardiophase.analysis.rules import limits_with
from cardiophase.analysis.signs import Signs, scores, wave_signs
from training.cache import BUILD
from training.rhythm_sources import Example, examples


def validation_signs(seed: int) -> list[tuple[Example, Signs | None]]:
    chances = iter(np.load(BUILD / "rhythm-validation.npy").tolist())
    changed = iter(np.load(BUILD / "repolarisation-validation.npy").tolist())
    return [
        (one, one.signs and one.signs | scores(dict(zip(CLASSES, next(chances), strict=True)), next(changed)))
        for one in examples(seed)
    ]


def report(signed: list[tuple[Example, Signs | None]], limits: Mapping[str, float]) -> None:
    groups = {row["record"]: row["group"] for row in records.labels("ptbxl", "train")}
    for source in ("cinc2017", "ptbxl", "made"):
        rows = [(example, signs) for example, signs in signed if example.data_set == source and not example.varied]
        verdicts = [
            judge(signs | wave_signs(Oscillation()), limits) if signs else unread("too_noisy") for _, signs in rows
        ]
        truth = np.array([groups.get(one.name, one.label if source == "cinc2017" else one.name) for one, _ in rows])
        print(source)
        for kind in np.unique(truth):
            print(f"  {kind:17}", _shares([verdict for verdict, at in zip(verdicts, truth, strict=True) if at == kind]))
        if source == "cinc2017":
            said = np.array([verdict.rhythm for verdict in verdicts])
            found, false = (np.mean(said[(truth == "af") == af] == "af") for af in (True, False))
            f1 = f1_score(truth, said, labels=CLASSES[:3], average="macro")
            print(f"  F1 {f1:.3f}; AF sensitivity {found:.1%} at specificity {1 - false:.1%}")
        if source == "ptbxl":
            pair, risks = np.isin(truth, ["normal", "st_t"]), np.array([verdict.risk or 0.3 for verdict in verdicts])
            print(f"  AUC of risk {roc_auc_score(truth[pair] == 'st_t', risks[pair]):.3f}")


def _shares(verdicts: list[Verdict]) -> str:
    lights = Counter(verdict.light for verdict in verdicts)
    reasons = Counter(verdict.reasons[0].code for verdict in verdicts if verdict.reasons)
    shown = [*((light, lights[light]) for light in ("green", "red", "retry")), *reasons.most_common(7)]
    return ", ".join(f"{name} {100 * count / len(verdicts):.1f}" for name, count in shown)


if __name__ == "__main__":
    changes = {code: float(limit) for code, limit in (word.split("=") for word in sys.argv[1:])}
    report(validation_signs(0), limits_with(changes))
