import gc
import io
import sys

from .cli import main

if __name__ == "__main__":
    gc.set_threshold(200_000)  # by default, the collector walks a large table again and again
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # the terminal may have no × or µ
    sys.exit(main(sys.argv[1:]))
