"""The command line: flags in, messages out."""

import warnings
from collections.abc import Sequence

from iohnsbm.cli.flags import parsed
from iohnsbm.experiment.replay import Audit
from iohnsbm.reproduction.reproduce import Reproduction
from iohnsbm.reproduction.reproduce_pbo import PboReproduction
from iohnsbm.support.console import Console, is_command_line
from iohnsbm.support.errors import Error, InputError


def main(arguments: Sequence[str] | None = None) -> int:
    """Give the exit code: 2 for bad input, 1 for any other failure, and 130 after Ctrl-C."""
    console, token = Console(), is_command_line.set(True)
    try:
        options = parsed(arguments)
        command = options.pop("command")
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_: console.note(f"warning: {message}")
            outcome = command(**options)
    except (Error, OSError) as error:
        console.note(f"iohnsbm: error: {' '.join(str(error).splitlines())}")
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        console.note("\nStopped. Finished runs are kept, and the same command carries on.")
        return 130
    finally:
        is_command_line.reset(token)
    return int(isinstance(outcome, Audit | Reproduction | PboReproduction) and not outcome)
