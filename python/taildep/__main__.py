from taildep._cli import main

raise SystemExit(main())
