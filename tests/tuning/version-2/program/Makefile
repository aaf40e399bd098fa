bin/fm: src/main.c
	gcc -o $@ $<

clean:
	rm -f bin/fm
