"""The base of every table of settings that ingestion reads."""

from pydantic import BaseModel, ConfigDict


class IngestSettings(BaseModel):
    """A misspelt key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)
