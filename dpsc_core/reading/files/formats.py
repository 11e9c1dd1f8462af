"""Tell a file's format from its first bytes, and name those that cannot be read."""

import re

from dpsc_core.errors import InputError
from dpsc_core.reading.files.staging import Staged

_START_BYTES = 1_024
_CONTROL = rb"[\x00-\x08\x0e-\x1f]"
_READ = {
    "workbook": rb"PK\x03\x04|\xd0\xcf\x11\xe0",
    "parquet": rb"PAR1" + _CONTROL,
    # Before Stata 13: the release, the byte order, a one and a zero.
    "dta": rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01[\x00-\x1f]",
    "sav": rb"\$FL[23]@\(#\)|\$FL[23].{60}(?:[\x02\x03]\0\0\0|\0\0\0[\x02\x03])",
    "por": rb".{40}ASCII SPSS PORT FILE",
    "sas7bdat": rb"\0{12}\xc2\xea\x81\x60",
    "xport": rb"HEADER RECORD\*{7}LIB(?:RARY|V8)",
}
_EXPORT = "Export the table as CSV or Parquet."
_UNPACK = "Unpack it first."
_DECRYPT = "Save a copy without the encryption."
_NO_TABLE = "Choose a file that holds a table."
_NOT_READ = (
    (rb"ARROW1\0|FEA1\0|\xff{4}.{2}\0\0\x10\0\0\0", "an Arrow or Feather file", _EXPORT),
    (rb"ORC.{0,2}" + _CONTROL, "an ORC file", _EXPORT),
    (rb"Obj\x01", "an Avro file", _EXPORT),
    (rb"SQLite format 3\0", "an SQLite database", _EXPORT),
    (rb".{8}DUCK.\0", "a DuckDB database", _EXPORT),
    (rb"\0\x01\0\0Standard (?:Jet|ACE) DB", "an Access database", _EXPORT),
    (rb"[\x03\x30\x31\x83\x8b\xf5].[\x01-\x0c][\x01-\x1f].{8}\0\0", "a dBase file", _EXPORT),
    (rb"RD[ABX][23]\n[ABX]\n|[BX]\n\0\0\0[\x02\x03]", "an R data file", _EXPORT),
    (rb"MATLAB \d\.\d MAT-file", "a MATLAB file", _EXPORT),
    (rb"\x89HDF\r\n", "an HDF5 file", _EXPORT),
    (rb"CDF[\x01\x02\x05]", "a NetCDF file", _EXPORT),
    (rb"\x93NUMPY", "a NumPy file", _EXPORT),
    (rb"\x80[\x04\x05]\x95|\x80[\x02\x03][c\]}(]", "a Python pickle", _EXPORT),
    (rb"\*\*COMPRESSED\*\* ", "a SAS CPORT file", "Save it as sas7bdat or xpt."),
    (rb"\0{12}\xc2\xea\x81\x63", "a SAS catalog of formats", "Choose the sas7bdat file."),
    (rb"PARE.{0,3}" + _CONTROL, "an encrypted Parquet file", _DECRYPT),
    (rb".{8}ENCRYPTEDSAV", "an encrypted SPSS file", _DECRYPT),
    (rb"\x28\xb5\x2f\xfd", "compressed with Zstandard", _UNPACK),
    (rb"\x04\x22\x4d\x18", "compressed with LZ4", _UNPACK),
    (rb"\x1f\x8b|BZh[1-9]1AY&SY|\xfd7zXZ\x00", "compressed twice", _UNPACK),
    (rb"7z\xbc\xaf\x27\x1c", "a 7-Zip archive", _UNPACK),
    (rb"Rar!\x1a\x07", "a RAR archive", _UNPACK),
    (rb".{257}ustar(?:\0|  \0)", "a tar archive", _UNPACK),
    (rb"%PDF-", "a PDF document", _EXPORT),
    (rb"\{\\rtf1", "an RTF document", _EXPORT),
    (rb"\x89PNG\r\n|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*", "a picture", _NO_TABLE),
    (rb"\x7fELF|MZ\x90\0", "a program", _NO_TABLE),
)


def find_format(staged: Staged) -> str:
    """Return "workbook", "parquet", "text", or ReadStat's name for a statistics package's file."""
    if staged.path.is_dir():
        return "parquet"
    start = staged.start(_START_BYTES)
    for name, signature in _READ.items():
        if re.match(signature, start, re.DOTALL):
            return name
    for signature, what, remedy in _NOT_READ:
        if re.match(signature, start, re.DOTALL):
            raise InputError(f"{staged.shown} is {what}, which cannot be read. {remedy}")
    return "text"
