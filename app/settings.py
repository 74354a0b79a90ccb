"""The service's settings. Each is also a TRICLIQUE_* environment variable."""

import os
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, SecretStr, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from parsers import ReadLimits

MB = 1 << 20
_READING = ReadLimits()


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _default_data_dir() -> Path:
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share") / "triclique"


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="TRICLIQUE_", env_ignore_empty=True, hide_input_in_errors=True, allow_inf_nan=False
    )

    host: str = "127.0.0.1"
    port: int = Field(8000, ge=0, le=65535)
    data_dir: Path = Field(default_factory=_default_data_dir)
    workers: int = Field(default_factory=_usable_cores, ge=1)
    api_keys: Annotated[list[SecretStr], NoDecode] = []
    allowed_hosts: Annotated[list[str], NoDecode] = []
    scheduler: str | None = None
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    default_time_limit: float = Field(60, gt=0)
    max_time_limit: float = Field(86_400, gt=0)
    memory_mb: int = Field(4096, ge=256)
    # SQLite stores at most 10^9 bytes in a row.
    max_upload_mb: int = Field(_READING.upload_bytes // MB, ge=1, le=900)
    max_decompressed_mb: int = Field(_READING.decompressed_bytes // MB, ge=1)
    max_variables: int = Field(_READING.variables, ge=1)
    max_constraints: int = Field(_READING.constraints, ge=1)
    max_elements: int = Field(_READING.elements, ge=1)
    max_terms: int = Field(_READING.terms, ge=1)
    max_table_cells: int = Field(_READING.table_cells, ge=1)
    max_buffered_mb: int = Field(1024, ge=1)
    max_returned: int = Field(100_000, ge=1)

    max_jobs: int = Field(10_000, ge=1)
    max_waiting: int = Field(128, ge=0)
    max_crashes: int = Field(3, ge=1)
    retention_hours: float = Field(168, gt=0)
    min_free_mb: int = Field(128, ge=0)
    drain_seconds: float = Field(5, ge=0)
    cluster_jobs: int = Field(64, ge=1)
    cluster_timeout: float = Field(30, gt=0)

    @field_validator("api_keys", "allowed_hosts", mode="before")
    @classmethod
    def _split_at_commas(cls, given: Any) -> Any:
        if not isinstance(given, str):
            return given
        items = [item.strip() for item in given.split(",") if item.strip()]
        if not items:
            raise ValueError("the list holds only commas or spaces")
        return items

    def read_limits(self) -> ReadLimits:
        return ReadLimits(
            upload_bytes=self.max_upload_mb * MB,
            decompressed_bytes=self.max_decompressed_mb * MB,
            variables=self.max_variables,
            constraints=self.max_constraints,
            elements=self.max_elements,
            terms=self.max_terms,
            table_cells=self.max_table_cells,
        )
