"""English, Ukrainian and Russian. Everything is made and stored in English, and translated when shown or spoken."""

from cardiophase.locale.catalogue import Catalogue, catalogue
from cardiophase.locale.choice import Choice

__all__ = ["Catalogue", "Choice", "catalogue"]
