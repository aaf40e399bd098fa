bin/place: src/main.cpp src/row.h
	mkdir -p bin
	g++ -O1 -o $@ $<

clean:
	rm -f bin/place
