from fieldlog.cli.main import main

main()
