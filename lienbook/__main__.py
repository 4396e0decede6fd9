from lienbook.cli import main

main()
