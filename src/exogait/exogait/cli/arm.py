"""`exogait arm`."""

import typer

from exogait_common.ros import require_ros


def arm() -> None:
    """Clear faults, tension the belts and allow torque. The wearer must stand still."""
    require_ros()
    from exogait.operating.switching import switch

    if not switch('arm'):
        raise typer.Exit(1)
