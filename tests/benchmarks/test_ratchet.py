"""Guards against regressions: no change may lower a score. When one raises it, move its bound up behind it.

This is no measure of accuracy, since the subsets are small and the networks were trained on most of them. Labelled
records come from the train splits, because gating every change on a test split would tune the code to it.
"""

import pytest

from benchmarks.run import Run
from benchmarks.suites import SUITES

# The suite and its `--every`, then the lowest and the highest that each figure may be.
BOUNDS = {
    ("beats", 3): {"f1": (99.8, 100)},
    ("noise", 3): {"motion_6db_f1": (98.5, 100), "tremor_6db_f1": (99.3, 100)},
    ("ectopics", 3): {"ventricular_se": (98, 100), "ventricular_ppv": (98, 100)},
    ("episodes", 1): {
        **{
            f"{kind}_green": (0, 0)
            for kind in ("ventricular_tachycardia", "ventricular_flutter", "atrial_flutter", "af")
        },
        "ventricular_tachycardia_red": (21, 26),
    },
    ("dangers", 6): {
        "sinus_green": (94, 100),
        "ventricular_fibrillation_red": (80, 100),
        **{f"{kind}_green": (0, 0) for kind in ("complete_block", "pause", "narrow_run", "ventricular_fibrillation")},
        **{f"{kind}_red": (94, 100) for kind in ("mobitz_2", "two_to_one_82_to_100", "standstill", "ventricular_run")},
        **{f"{kind}_green": (0, 6) for kind in ("two_to_one_100_to_120", "pause_in_noise", "flutter")},
    },
    ("intervals", 1): {
        "pr_mae": (0, 5.5),
        "qrs_mae": (0, 6.8),
        "qt_mae": (0, 10.3),
        "pr_bias": (-3, 3),
        "qrs_bias": (-3, 3),
        "qt_bias": (-3, 3),
        "pr_answered": (97, 100),
        "qrs_answered": (97, 100),
        "qt_answered": (97, 100),
        "fit_r_median": (0.997, 1),
    },
    ("generated", 3): {
        "beta_t_rms": (0, 0.016),
        "beta_t_gauss_rms": (0, 0.014),
        "st_rms_mv": (0, 0.002),
        "heart_rate_rms_percent": (0, 0.02),
    },
    ("swap", 6): {"noticed": (99, 100), "false_alarm": (0, 1), "same_light": (99, 100)},
    ("retest", 1): {"beta_t_median_change": (0, 0.033), "same_light": (91, 100), "green": (91, 100)},
    ("rhythm", 13): {
        "f1": (0.865, 1),
        "af_se": (94, 100),
        "af_sp": (96.9, 100),
        "af_green": (0, 3),
        "sinus_green": (83, 100),
        "sinus_red": (0, 1.3),
        "readable_retry": (0, 2),
        "noisy_green": (0, 9),
    },
    ("light", 6): {
        "ptbxl_risk_auc": (0.915, 1),
        "ptbxl_normal_green": (82, 100),
        "ptbxl_normal_red": (0, 1.5),
        "ptbxl_st_t_green": (0, 15.1),
        "ptbxl_af_green": (0, 0),
        "ptbxl_retry": (0, 1.1),
    },
    ("second_lead", 8): {
        "risk_auc": (0.965, 1),
        "normal_green": (82, 100),
        "normal_red": (0, 0),
        "st_t_green": (0, 10.3),
        "infarct_green": (0, 16.4),
        "used": (95, 100),
        "turned": (0, 1.5),
    },
    ("fingers", 4): {
        "green": (82, 100),
        "red": (0, 0.9),
        "retry": (0, 0.9),
        "flagged_beyond_rate": (0, 11.9),
        "st_down_green": (0, 6.2),
        "st_up_red": (93.8, 100),
        "t_inverted_green": (0, 2.1),
    },
    ("volunteers", 3): {"healthy_green": (89.5, 100), "healthy_red": (0, 0), "infarct_green": (0, 34)},
    ("alarms", 2): {
        "true_green": (0, 0),
        "true_vt_red": (88, 100),
        "false_vt_named": (0, 4.1),
        "sustained_red": (94, 100),
        "sustained_green": (0, 0),
    },
    ("statements", 7): {
        "bundle_branch_block_se": (87, 100),
        "bundle_branch_block_sp": (96, 100),
        "pvc_se": (90, 100),
        "pvc_sp": (98.4, 100),
        "pac_se": (85, 100),
        "pac_sp": (97.3, 100),
        "paced_se": (50, 100),
        "paced_sp": (100, 100),
        "block_or_paced_red": (0, 0),
        "calm_af_urgent": (0, 0),
    },
}


@pytest.mark.parametrize(("suite", "every"), BOUNDS)
def test_no_score_has_slipped(recordings, suite, every):
    figures = SUITES[suite](Run(every=every, resamples=0, split="train"))
    slipped = {
        name: f"{figures[name]:.4g} is outside {least} to {most}"
        for name, (least, most) in BOUNDS[suite, every].items()
        if not least <= figures[name] <= most
    }
    assert not slipped
