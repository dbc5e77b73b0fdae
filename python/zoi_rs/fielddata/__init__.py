"""Read users' tables as people save them, and write CSV that is safe to open."""

from zoi_rs.fielddata.columns import complete_rows, find_column, numeric_column
from zoi_rs.fielddata.origin import describe_rows, table_name
from zoi_rs.fielddata.reader import read_table
from zoi_rs.fielddata.writer import write_csv

__all__ = [
    "complete_rows",
    "describe_rows",
    "find_column",
    "numeric_column",
    "read_table",
    "table_name",
    "write_csv",
]
