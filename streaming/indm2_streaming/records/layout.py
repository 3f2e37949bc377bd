"""Which columns of a record to read, and how."""

from dataclasses import dataclass, field

from indm2.tables import RecordReader, TableOptions
from indm2_streaming.records.arrays import ArrayParameters
from indm2_streaming.records.avro import AvroSchemas


@dataclass(frozen=True)
class RecordLayout:
    """`headless` is the columns' order in CSV that has no header."""

    numbers: tuple[str, ...]
    texts: tuple[str, ...] = ()
    arrays: ArrayParameters = field(default_factory=ArrayParameters)
    options: TableOptions = field(default_factory=TableOptions)
    headless: tuple[str, ...] | None = None
    format: str | None = None
    avro: AvroSchemas = field(default_factory=AvroSchemas)
    time_column: str | None = None
    time_format: str | None = None

    def record_reader(self) -> RecordReader:
        arrays = self.arrays.for_reader()
        return RecordReader(self.numbers, self.texts, arrays=arrays, **self.options)
