bin/fm: src/main.c
	cp src/main.c bin/fm
	chmod +x bin/fm
clean:
	rm -f bin/fm
