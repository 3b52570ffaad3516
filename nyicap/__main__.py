from nyicap.cli import main

main(prog_name="nyicap")
