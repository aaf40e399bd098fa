bin/fm: src/main.c
	mkdir -p bin
	install src/main.c bin/fm
clean:
	rm -f bin/fm
