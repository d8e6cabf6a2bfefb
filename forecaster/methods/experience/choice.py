"""The setting by which a method chooses its table of international experience."""

from functools import lru_cache

from pydantic import Field

from forecaster.errors import FitError
from forecaster.methods.base import Method
from forecaster.methods.experience.editions import EDITIONS, LATEST
from forecaster.methods.experience.table import Experience, from_text

NONE = "none"
OWN_TABLE = "experience_table"
"""The field that is filled from the office's file, and is not shown among the settings."""


class UsesExperience(Method):
    experience: str = Field(
        LATEST,
        min_length=1,
        description=f'International experience: "{LATEST}", a file of your own, or "{NONE}".',
    )
    experience_table: str | None = Field(
        None, repr=False, description="The text of that file, which a vintage keeps."
    )

    @property
    def experience_file(self) -> str | None:
        """The path of the office's own table, if the setting names one."""
        return None if self.experience in (NONE, *EDITIONS) else self.experience

    @property
    def experience_end(self) -> int:
        """The last year of the table."""
        return int(self._table().years[-1])

    def experience_until(self, year: int) -> Experience | None:
        """The table's ordinary years up to a year; None if it is switched off."""
        return None if self.experience == NONE else _ordinary_until(self._table(), year)

    def _table(self) -> Experience:
        text = self.experience_table if self.experience_file else EDITIONS[self.experience]
        if text is None:
            raise FitError(f"The table {self.experience} has not been read.")
        return from_text(text, self.experience)


@lru_cache(maxsize=32)
def _ordinary_until(table: Experience, year: int) -> Experience:
    return table.until(year).without_shocks()
