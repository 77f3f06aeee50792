"""`python hanging.py MODULE ...` runs a node whose main thread blocks on SIGUSR1 until SIGUSR2.

Unlike under SIGSTOP, its other threads and its DDS participant live on.
"""

import importlib
import signal
import sys

if __name__ == '__main__':
    del sys.path[0]  # Our neighbours must not shadow installed packages.
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGUSR2])
    signal.signal(signal.SIGUSR1, lambda *_: signal.sigwait([signal.SIGUSR2]))
    importlib.import_module(sys.argv.pop(1)).main()
