# Builds $(BUILD)/bench. To measure another copy of the library: make INCLUDE=FOLDER
# To measure a second one beside it: make AGAINST=FOLDER
BUILD ?= ../build-bench
INCLUDE ?= ../include
CFLAGS ?= -O2
CXXFLAGS ?= -O2

COMMON := -I. -DNDEBUG -pthread -Wall -Wextra -Wpedantic -MMD -MP
COMPILE_C := $(CC) -std=c11 -D_GNU_SOURCE $(COMMON) $(CFLAGS)
COMPILE_CXX := $(CXX) -std=c++17 $(COMMON) $(CXXFLAGS)
LIBRARY_FLAGS := -I$(INCLUDE) $(CPPFLAGS)
AGAINST_FLAGS := $(if $(AGAINST),-I$(AGAINST) -DBENCH_AGAINST)
LIBRARIES := -pthread -lcds -lboost_thread -lck -lurcu-cds -lurcu-qsbr \
             $(shell pkg-config --libs glib-2.0)

ONLY_STOPPABLE := standby now now_standby
STOPPABLE := mutex rwlock spinlock typed generic combining left_right $(ONLY_STOPPABLE)
SOURCES := $(filter-out $(ONLY_STOPPABLE:%=contenders/%.c), \
             $(wildcard harness/*.c sections/*.c contenders/*.c contenders/*.cpp))
OBJECTS := $(patsubst %,$(BUILD)/%.o,$(basename $(SOURCES))) \
           $(patsubst %,$(BUILD)/stoppable/%.o,$(STOPPABLE)) \
           $(if $(AGAINST),$(BUILD)/against/typed.o $(BUILD)/against/generic.o)

$(BUILD)/bench: $(OBJECTS) $(BUILD)/against.command
	$(CXX) $(LDFLAGS) -o $@ $(OBJECTS) $(LIBRARIES)

$(BUILD)/%.o: %.c $(BUILD)/c.command
	$(COMPILE_C) $(EXTRA) -c -o $@ $<

$(BUILD)/%.o: %.cpp $(BUILD)/cpp.command
	$(COMPILE_CXX) -c -o $@ $<

$(BUILD)/stoppable/%.o: contenders/%.c $(BUILD)/c.command
	$(COMPILE_C) $(EXTRA) -DBENCH_STOPPABLE -c -o $@ $<

$(BUILD)/stoppable/%.o: contenders/%.cpp $(BUILD)/cpp.command
	$(COMPILE_CXX) -DBENCH_STOPPABLE -c -o $@ $<

$(BUILD)/against/%.o: contenders/%.c $(BUILD)/c.command $(BUILD)/against.command
	$(COMPILE_C) $(AGAINST_FLAGS) -c -o $@ $<

$(BUILD)/harness/owned.o: EXTRA := $(patsubst -I%,-isystem %,$(shell pkg-config --cflags glib-2.0))

# Only these see the library, so only these are rebuilt for another INCLUDE or CPPFLAGS.
LIBRARY_NAMES := typed typed_standby opaque generic $(ONLY_STOPPABLE) request shared universal \
                 logs large sleep footprint
LIBRARY_USERS := $(filter $(addprefix %/,$(LIBRARY_NAMES:=.o)), \
                   $(filter-out $(BUILD)/against/%,$(OBJECTS)))
$(LIBRARY_USERS): EXTRA := $(LIBRARY_FLAGS)
$(LIBRARY_USERS): $(BUILD)/library.command

# These files change when a command does, so that no object outlives its flags.
$(BUILD)/c.command: COMMAND := $(COMPILE_C)
$(BUILD)/cpp.command: COMMAND := $(COMPILE_CXX)
$(BUILD)/library.command: COMMAND := $(LIBRARY_FLAGS)
$(BUILD)/against.command: COMMAND := $(AGAINST_FLAGS)
$(patsubst %,$(BUILD)/%.command,c cpp library against): FORCE
	@mkdir -p $(sort $(dir $(OBJECTS)))
	@echo '$(COMMAND)' | cmp -s - $@ || echo '$(COMMAND)' > $@

.PHONY: FORCE
-include $(OBJECTS:.o=.d)
