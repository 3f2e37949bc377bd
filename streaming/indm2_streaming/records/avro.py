"""Avro messages, and the framing of a schema registry.

A registry's producers write a zero byte, the schema's id in four bytes (big-endian), and then the
value. Avro's own single-object encoding has C3 01 and an eight-byte fingerprint before the value.
"""

import functools
import io
import json
from dataclasses import dataclass, field
from datetime import date, time
from decimal import Decimal
from pathlib import Path
from typing import Any, Self
from urllib.parse import quote

from indm2.errors import InputError
from indm2.inputs.text import decode
from indm2_streaming.errors import RefusedError, UnavailableError
from indm2_streaming.runtime import http

_REGISTRY_HEADER, _SINGLE_OBJECT_HEADER = 5, 10  # bytes
_SINGLE_OBJECT, _CONTAINER = b"\xc3\x01", b"Obj\x01"


def is_framed(message: bytes) -> bool:
    return message[:1] == b"\0" and len(message) >= _REGISTRY_HEADER


@dataclass(frozen=True)
class AvroSchemas:
    """A schema as JSON, a registry's address, or neither: a container brings its own schema."""

    schema: str | None = None
    registry: str | None = field(default=None, repr=False)

    @classmethod
    def from_flags(cls, file: Path | None, registry: str | None) -> Self:
        schema = None if file is None else decode(file.read_bytes(), str(file))
        try:
            if schema is not None:
                _parse_schema(schema)
        except Exception as error:  # fastavro raises many kinds
            raise InputError("--avro-schema", f"{file} is no Avro schema: {error}") from None
        if registry is not None:
            http.parse_url(registry, "--schema-registry", "https://HOST:8081")
        return cls(schema, registry)

    def decode(self, message: bytes) -> list[Any]:
        """The message's values, as JSON would give them. Raises `ValueError` if it is malformed."""
        if message.startswith(_CONTAINER):
            return _read_container(message)
        if self.registry and is_framed(message):
            return [self._read_registered(self.registry, message)]
        if self.schema is None:
            if is_framed(message):
                raise ValueError("framed for a schema registry; see --schema-registry")
            raise ValueError("not framed for a schema registry; see --avro-schema")
        return [_read_with(_parse_schema(self.schema), message)]

    @staticmethod
    def _read_registered(registry: str, message: bytes) -> Any:
        number = int.from_bytes(message[1:_REGISTRY_HEADER])
        kind, schema = _registered_schema(registry, number)
        if kind == "JSON":
            return json.loads(message[_REGISTRY_HEADER:])
        if kind != "AVRO":
            raise ValueError(f"schema {number} is {kind}, and only Avro and JSON can be read")
        return _read_value(schema, message[_REGISTRY_HEADER:])


def _read_with(schema: Any, message: bytes) -> Any:
    """With or without a header: only the right reading uses up the message exactly."""
    starts = [0]
    if is_framed(message):
        starts.append(_REGISTRY_HEADER)
    if message.startswith(_SINGLE_OBJECT):
        starts.append(_SINGLE_OBJECT_HEADER)
    values, errors = [], []
    for start in starts:
        try:
            values.append(_read_value(schema, message[start:]))
        except ValueError as error:
            errors.append(error)
    if len(values) > 1:
        raise ValueError("it reads both with and without a header; see --schema-registry")
    if not values:
        raise errors[-1]
    return values[0]


def _read_value(schema: Any, data: bytes) -> Any:
    import fastavro

    stream = io.BytesIO(data)
    try:
        value = fastavro.schemaless_reader(stream, schema, None)
    except Exception as error:  # any kind, for bytes that are not of this schema
        raise ValueError(f"not Avro of this schema ({type(error).__name__})") from None
    if stream.read(1):
        raise ValueError("not Avro of this schema: bytes are left over")
    return _as_json(value)


def _read_container(message: bytes) -> list[Any]:
    import fastavro

    try:
        return [_as_json(value) for value in fastavro.reader(io.BytesIO(message))]
    except Exception as error:
        raise ValueError(f"a damaged Avro container ({type(error).__name__})") from None


def _as_json(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _as_json(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_as_json(item) for item in value]
    if isinstance(value, Decimal):
        return float(value)
    if isinstance(value, date | time):
        return value.isoformat()
    return value if value is None or isinstance(value, str | int | float) else str(value)


@functools.cache
def _parse_schema(text: str) -> Any:
    import fastavro

    return fastavro.parse_schema(json.loads(text))


@functools.lru_cache(maxsize=1024)
def _registered_schema(registry: str, number: int) -> tuple[str, Any]:
    """Its type, and the parsed schema if that is Avro. An id never changes its meaning."""
    import fastavro

    def parse(entry: dict[str, Any], named: dict[str, Any]) -> Any:
        for reference in entry.get("references") or ():
            if reference["name"] not in named:
                subject = quote(reference["subject"], safe="")
                parse(
                    _fetch(registry, f"subjects/{subject}/versions/{reference['version']}"), named
                )
        return fastavro.parse_schema(json.loads(entry["schema"]), named)

    entry = _fetch(registry, f"schemas/ids/{number}")
    kind = entry.get("schemaType", "AVRO")
    return kind, parse(entry, {}) if kind == "AVRO" else None


def _fetch(registry: str, path: str) -> dict[str, Any]:
    """Only a schema that the registry says it lacks is the message's fault."""
    url = http.parse_url(f"{registry.rstrip('/')}/{path}", "--schema-registry", "https://HOST")
    try:
        with http.new_client(url) as client:
            response = http.request(client, "GET", url)
    except UnavailableError as error:
        raise UnavailableError(f"The schema registry is not available ({error})") from None
    try:
        entry = dict(response.json())
    except (ValueError, TypeError):
        entry = {}
    if response.is_success and "schema" in entry:
        return entry
    if entry.get("error_code") in (40401, 40402, 40403):  # no such subject, version or schema
        raise ValueError(f"the schema registry has no {path}")
    raise RefusedError(
        f"--schema-registry answered {http.describe_response(response)}. It must be a registry's"
        " address, with USER:PASSWORD@ if it needs them"
    )
