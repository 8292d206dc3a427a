from symssi.cli.main import main

main()
