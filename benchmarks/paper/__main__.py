"""python benchmarks/paper --out DIR"""

import sys
from pathlib import Path

if __name__ == "__main__":
    # Python puts this folder on the path. The package, and `designs`, are in its parent.
    sys.path[0] = str(Path(__file__).resolve().parents[1])
    from paper.command import main

    main()
