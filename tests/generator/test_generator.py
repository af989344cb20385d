import numpy as np
import pytest

from cardiophase import InputError
from cardiophase.generator import RHYTHMS, SHAPES, Heart, Noise, generate, reference_signal


def test_a_seed_fixes_the_signal():
    first, again, other = (generate(noise=Noise(tremor_mv=0.1), seed=seed).samples_mv for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_lead_ii_is_the_same_heart_at_another_moment():
    first, second = (generate(Heart(distortion=0), rate_hz=1000, lead=lead) for lead in ("I", "II"))
    assert np.diff(second.beats_s).mean() == pytest.approx(np.diff(first.beats_s).mean(), abs=0.005)
    assert np.abs(second.beats_s[:30] - first.beats_s[:30]).max() > 0.02
    assert second.samples_mv.max() == pytest.approx(1.3, abs=0.01)
    assert np.array_equal(generate(Heart(inferior_t_mv=-0.5)).samples_mv, generate().samples_mv)
    with pytest.raises(InputError, match="unknown lead 'V1'"):
        generate(lead="V1")


def test_the_beats_are_where_the_truth_says():
    made = generate(Heart(rate_bpm=60, distortion=0), rate_hz=1000)
    assert len(made.beats_s) == 30
    assert made.samples_mv[np.round(made.beats_s * 1000).astype(int)] == pytest.approx(1, abs=0.01)


def test_distortion_spreads_each_cycle_within_its_bound():
    made = generate(Heart(distortion=0.3), duration_s=120, rate_hz=1000)
    heights = made.samples_mv[np.round(made.beats_s * 1000).astype(int)]
    assert (heights.min(), heights.max()) == pytest.approx((0.7, 1.3), abs=0.04)


@pytest.mark.parametrize("rhythm", RHYTHMS)
@pytest.mark.parametrize("rate_bpm", [15, 75, 300])
def test_every_rhythm_fills_the_record_in_order(rhythm, rate_bpm):
    made = generate(Heart(rhythm=rhythm, rate_bpm=rate_bpm), duration_s=40, rate_hz=100)
    assert np.all(np.diff(made.beats_s) > 0)
    assert np.ptp(made.samples_mv[-1500:]) > 0.3


@pytest.mark.parametrize(("shape", "rms"), list(zip(SHAPES, [0.5**0.5, 1, 3**-0.5], strict=True)))
def test_bench_signals_have_their_size_and_form(shape, rms):
    wave = reference_signal(shape, frequency_hz=2, peak_to_peak_mv=2, duration_s=5, rate_hz=1000)
    assert (np.ptp(wave), wave.std()) == pytest.approx((2, rms), abs=0.002)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Heart(rhythm="waltz"), "waltz"),
        (lambda: Heart(rate_bpm=0), "rate_bpm"),
        (lambda: Noise(hum_mv=np.nan), "hum_mv"),
        (lambda: generate(duration_s=1e9), "duration_s"),
    ],
)
def test_a_wrong_setting_is_named(make, cause):
    with pytest.raises(InputError, match=cause):
        make()
