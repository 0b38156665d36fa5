from tribes_tui.cli import main

main()
