import sys

from cardiophase.cli import main

sys.exit(main())
