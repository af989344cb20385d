"""The clinicians' pages. `docs/clinic-pages.md` describes them, and `docs/clinic-access.md` who may see what."""

from cardiophase_clinic.web.app import create_app

__all__ = ["create_app"]
