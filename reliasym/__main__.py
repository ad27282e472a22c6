from reliasym.cli import main

main(prog_name="reliasym")
