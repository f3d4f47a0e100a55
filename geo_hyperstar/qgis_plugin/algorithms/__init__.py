"""The Processing algorithms. Each runs one command of the program."""
