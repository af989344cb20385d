"""Signals whose truth is known: hearts made of Gaussians, their noise, and bench test signals."""

from cardiophase.generator.bench import SHAPES, reference_signal
from cardiophase.generator.heart import Heart
from cardiophase.generator.noise import Noise
from cardiophase.generator.people import PEOPLE, Person
from cardiophase.generator.rhythms import RHYTHMS
from cardiophase.generator.synthesis import Generated, generate

__all__ = ["PEOPLE", "RHYTHMS", "SHAPES", "Generated", "Heart", "Noise", "Person", "generate", "reference_signal"]
