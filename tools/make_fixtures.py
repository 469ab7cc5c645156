#!/usr/bin/env python3
"""Write the example cases in fixtures/, or in the folder given as the argument.

The cases are invented and their flows are formulas, not solutions. Nothing here
shares code with the readers that they test.
"""

import sys
from pathlib import Path

from fixture_cases import blade, channel, fan, stage


def main() -> None:
    checkout = Path(__file__).resolve().parent.parent
    root = Path(sys.argv[1]) if len(sys.argv) > 1 else checkout / "fixtures"
    for name, case in [("stage", stage), ("blade", blade), ("channel", channel), ("fan", fan)]:
        (root / name).mkdir(parents=True, exist_ok=True)
        for file, content in case.files().items():
            data = content.encode("ascii") if isinstance(content, str) else content
            (root / name / file).write_bytes(data)


if __name__ == "__main__":
    main()
