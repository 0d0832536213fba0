import sys

from dbtsim_app.cli import main

sys.exit(main())
