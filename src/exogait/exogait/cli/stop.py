"""`exogait stop`."""

import typer

from exogait_common.ros import require_ros


def stop() -> None:
    """Emergency stop: release the motors and latch a fault. A power cut-off is quicker."""
    require_ros()
    from exogait.operating.switching import switch

    if not switch('emergency_stop'):
        raise typer.Exit(1)
