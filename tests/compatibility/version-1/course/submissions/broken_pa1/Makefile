bin/fm:
	gcc src/main.c -o bin/fm
