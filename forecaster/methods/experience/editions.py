"""The tables that ship with the product. A vintage names one, so none is changed or removed."""

from forecaster.methods.experience import hmd_2023

EDITIONS = {"hmd-2023": hmd_2023.TABLE}
LATEST = "hmd-2023"
