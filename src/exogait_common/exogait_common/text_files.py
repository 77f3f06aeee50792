"""Telling how an editor or a spreadsheet encoded a text file."""

import codecs


def text_encoding(start: bytes) -> str:
    """Name the encoding of a file that begins with these bytes."""
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return 'utf-32'
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return 'utf-16'
    if start[1:8:2] == bytes(4) and all(start[0:8:2]):
        return 'utf-16-le'
    try:
        codecs.getincrementaldecoder('utf-8')().decode(start)
    except UnicodeDecodeError:
        return 'cp1252'
    return 'utf-8-sig'
