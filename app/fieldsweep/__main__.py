from fieldsweep.cli import main

main()
