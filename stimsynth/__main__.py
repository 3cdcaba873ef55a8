import sys

from stimsynth._cli.main import main

sys.exit(main())
