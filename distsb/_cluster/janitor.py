"""A script that cleans up after a driver that was killed: `janitor.py FOLDER`.

It reads a process's id and start time from each line of its input, which ends when the driver
dies. Left alone, Ray's agents would spend another minute trying to report that death.
"""

import shutil
import sys
import time
from contextlib import suppress


def main(folder: str) -> None:
    lines = sys.stdin.readlines()
    import psutil  # only now, since most janitors are dismissed while they wait

    for pid, started_s in map(str.split, lines):
        with suppress(psutil.Error):
            process = psutil.Process(int(pid))
            if process.create_time() == float(started_s):  # or the id has been used again
                process.kill()
    # Workers that started later stop by themselves, and may write a last log as they do.
    for _ in range(3):
        shutil.rmtree(folder, ignore_errors=True)
        time.sleep(0.5)


if __name__ == "__main__":
    main(sys.argv[1])
