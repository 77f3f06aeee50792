"""`exogait disarm`."""

import typer

from exogait_common.ros import require_ros


def disarm() -> None:
    """Release the motors, without a fault."""
    require_ros()
    from exogait.operating.switching import switch

    if not switch('disarm'):
        raise typer.Exit(1)
