"""The base of every table of settings that ingestion reads."""

from pydantic import BaseModel, ConfigDict


class IngestSettings(BaseModel):
    """A table of settings that cannot change, and in which a misspelt key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)
