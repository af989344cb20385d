import sys

from cardiophase_clinic.cli import main

sys.exit(main())
