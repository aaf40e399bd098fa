bin/fm: src/fm.sh
	install src/fm.sh $@

clean:
	rm -f bin/fm
