"""Perfect gait states, for testing what comes after an estimator."""

from exogait_common.phase import stance_from_phase
from exogait_common.samples import NS_PER_S, GaitState


def steady_states(strides, stride_s=1.0, start_phase=0.8, rate_hz=200, **fields):
    """Walk steadily. Half a sample is added to the phase, so that none falls on a heel strike."""
    for index in range(round(strides * stride_s * rate_hz)):
        phase = (start_phase + (index + 0.5) / rate_hz / stride_s) % 1.0
        stamp_ns = index * NS_PER_S // rate_hz
        state = GaitState(stamp_ns, phase, 1 / stride_s, *stance_from_phase(phase), valid=True)
        yield state._replace(**fields)
