bin/fm: src/main.cpp src/netlist.h
	g++ -O2 -o $@ $<

clean:
	rm -f bin/fm
