"""`exogait convert`."""

from exogait.cli import options


def convert(
    source: options.Input,
    output: options.Output,
    side: options.Side = None,
    mappings: options.Mappings = None,
    force: options.Force = False,
) -> None:
    """Turn any recording into a table or a ROS 2 bag."""
    from exogait import console
    from exogait.recordings.read import read_pieces
    from exogait.recordings.write import open_writer

    notes: list[str] = []
    rows, keys, texts = 0, set(), set[str]()
    with open_writer(output, force, inputs=[source]) as writer:
        for piece in console.track(read_pieces(source, side, mappings, notes.append), 'Reading'):
            writer.write(piece)
            rows += len(piece)
            keys.add(piece.key)
            texts.update(piece.texts)
    if texts and output.is_dir():
        notes.append(f'a bag holds no columns of text: left out {", ".join(sorted(texts))}')
    for note in notes:
        console.note(note)
    print(f'wrote {output}: {rows} rows in {len(keys)} stream{"s" * (len(keys) != 1)}')
