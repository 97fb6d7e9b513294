# The tests check their containers with these too, wherever they run.
fault_sources = files('container.c', 'dict.c', 'heap.c', 'jobs.c')
