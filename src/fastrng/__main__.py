from fastrng._cli import main

main()
