"""Logs of real cascades and contacts: reading them, splitting them, and fitting weights."""

from .contacts import Contacts
from .fitting import fit_weights
from .load import load_cascades, load_contacts
from .log import Cascades

__all__ = ["Cascades", "Contacts", "fit_weights", "load_cascades", "load_contacts"]
