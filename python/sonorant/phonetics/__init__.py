"""Phonetic measurements: each phone's context, duration, pitch, formants and intensity."""

from sonorant.phonetics._context import has_timed_phones
from sonorant.phonetics._measurer import Measurer, measure_phones
from sonorant.phonetics._options import MeasureOptions
from sonorant.phonetics._results import Measurement, Measurements
from sonorant.phonetics._table import format_table, table_bytes, table_format

__all__ = [
    "MeasureOptions",
    "Measurement",
    "Measurements",
    "Measurer",
    "format_table",
    "has_timed_phones",
    "measure_phones",
    "table_bytes",
    "table_format",
]
