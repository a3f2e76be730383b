from berthproof.cli.main import main

main()
